/* Documents that are zips. The head of a zip only hints at what it is; its members decide. */
#pragma once

#include "fs/kinds/members.h"

/* Whether the head is of a zip whose first member has a name that starts so. */
bool package_starts_with(struct bytes head, const char *name);

/* Whether the first member is "mimetype", and names a type that starts so. */
bool package_has_type(struct bytes head, const char *type);

/* Reads any zip: as the document that it is, or else member by member. */
int package_read(struct reading *reading, struct input *input);
void package_prepare(void);

bool package_has(const struct zip *zip, const char *name);

/* Notes that a member is absent or malformed, which costs only that member. Passes other failures
 * on. */
int package_forgive(struct reading *reading, const char *name, int status);

bool is_docx(const struct zip *zip);
bool is_odt(const struct zip *zip);
bool is_epub(const struct zip *zip);

int docx_read(struct reading *reading, struct zip *zip);
int odt_read(struct reading *reading, struct zip *zip);
int epub_read(struct reading *reading, struct zip *zip);
