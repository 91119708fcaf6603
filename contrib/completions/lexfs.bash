# Written by contrib/update-reference from `lexfs --help`.
# shellcheck shell=bash
_lexfs() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
    [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $word == = ]] && word=
    if ((COMP_CWORD == 1)); then
        choices='pack init mount unmount search grep cat extract stats check compact repeats --help --version'
    elif [[ $word == -* ]]; then
        case ${COMP_WORDS[1]} in
        pack) choices='--layout --level --code --phrases --no-phrases --index --no-index --encoding --raw --exclude --unpack -j --jobs -q --quiet -h --help' ;;
        init) choices='--layout --level --code --phrases --no-phrases --index --no-index --encoding --raw -q --quiet -h --help' ;;
        mount) choices='-f --foreground -o --options -q --quiet -h --help' ;;
        unmount) choices='-h --help' ;;
        search) choices='-i --ignore-case -F --fixed-strings -g --glob -l --files-with-matches -0 --null --best -c --count --files --matches --words --next -A --after-context -B --before-context -C --context -n --line-number --full-lines --vimgrep --json --color --engine --stopwords --explain -h --help' ;;
        grep) choices='-e --regexp -f --file -F --fixed-strings -G --basic-regexp -P --perl-regexp -i --ignore-case -S --smart-case --case-sensitive -w --word-regexp -x --line-regexp -v --invert-match -m --max-count --crlf -g --glob --iglob --include --exclude --exclude-dir -a --text --binary -l --files-with-matches -L --files-without-match -c --count --count-matches --include-zero -q --quiet -o --only-matching -n --line-number -N --no-line-number --column -b --byte-offset -H --with-filename -h --no-filename -Z --null -A --after-context -B --before-context -C --context --no-group-separator --vimgrep --json --color --line-buffered -s --no-messages --engine --explain --help' ;;
        cat) choices='--text -h --help' ;;
        extract) choices='-h --help' ;;
        stats) choices='--json --codes --skipped -h --help' ;;
        check) choices='-h --help' ;;
        compact) choices='--layout --level --code --phrases --no-phrases --index --no-index -j --jobs -q --quiet -h --help' ;;
        repeats) choices='--min-words --limit --json -h --help' ;;
        esac
    else
        case $before in
        --layout) choices='auto blocks small wavelet' ;;
        --level) choices='1 2 3 4 5 6 7 8 9' ;;
        --code) choices='huffman etdc rpbc' ;;
        --engine) choices='auto bmh vector shiftor index wavelet suffix' ;;
        -o | --options) choices='ro rw allow_other search_dir= show_search engine= stopwords=' ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _lexfs lexfs
