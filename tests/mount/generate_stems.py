"""Words that share stems, and words that only seem to. Many stems are no prefix of their words."""

FAMILIES = {
    "en": "rose roses rosy run runs running runner die dying died dies lie lying sky skies happy happiness "
          "hope hoping hop hopping news new general generous generate café cafés cafe agree agreed "
          "be being it its y yes early ear spin_lock spin_locks",
    "de": "Haus Häuser Hauses Apfel Äpfel Äpfeln über uber Straße Strassen Maß Masse Text Texte Texten "
          "Öl Öle Ergebnis Ergebnisse schön schon schönste",
    "fr": "cheval chevaux été étés ete élève élevé élever eleve commença commencer commence naïve naïves "
          "heureux heureuse payer paye",
    "es": "árbol árboles arbol canción canciones rápido rápidamente él el hablar hablábamos habló",
    "nl": "één een maan manen man mannen café cafe mogelijk mogelijkheden mogelijkheid",
    "ru": "ёж ежи ежа ёлка елки книга книги книгой красный красная край края краи бежать бежал",
    "el": "άνθρωπος ανθρώπου άνθρωποι ώρα ώρες ωρών φως φωτός κρέας κρέατος γεγονός γεγονότα",
    "sr": "књига књиге knjiga knjige човек čovek čoveka čovjek mlijeko mleko ђак đak djak",
    "id": "baca membaca dibaca bacaan pembaca sapu menyapu penyapu pukul memukul ajar belajar pelajar "
          "main bermain permainan bukunya buku",
    "ga": "bád mbád bhád fuil bhfuil cat gcat chat sráid tsráid teach dteach theach",
    "ar": "كتاب الكتاب والكتاب بالكتاب كتابها كِتَاب مدرسة المدرسة أحمد احمد يكتب سيكتب كتب",
    "ta": "காலம் அக்காலம் இக்காலம் எக்காலம் மரம் மரங்கள் மரத்தை",
    "yi": "זאגן געזאגט זאגט קינד קינדער מאכן געמאכט",
    "tr": "kitap kitabı kitaplar kitapları ev evler evde ağaç ağacı göz gözler",
    "fi": "talo talossa talot taloja kukka kukat kukkia äiti äidit",
}
