/* Finding, reading and writing files.
 * A file is written whole or not at all. Every error names its path. */
#ifndef NQ_FILES_H
#define NQ_FILES_H

#include "base/error.h"

/* Path of a shipped file such as "vectors/parts", in the checkout or the installation. */
char *nq_data_path(const char *relative);

/* Path of a shipped library such as "emulate", in the build folder or the installation. */
char *nq_library_path(const char *relative);

/* Paths of what is directly in `folder`, but for dot-files, sorted. */
GPtrArray *nq_list_folder(const char *folder);

/* Paths of the *.json files directly in `folder`, sorted. */
GPtrArray *nq_list_json(const char *folder);

/* `name` is a shipped name in any letter case, or a path. `what` names the kind in the error. */
char *nq_find_named(const char *shipped_folder, const char *name, const char *what, GError **error);

/* Refuses more than NQ_MAX_FILE_BYTES. */
GBytes *nq_read_file(const char *path, GError **error);

/* For what norqual wrote: a regular file may be as large as any that it can write. */
GBytes *nq_read_own_file(const char *path, GError **error);

/* UTF-8 from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. `path` is for the error. */
char *nq_decode_text(GBytes *raw, const char *path, GError **error);

/* Formats "path:line:column" for a byte offset in UTF-8 text. */
char *nq_text_place(const char *path, const char *text, size_t offset);

/* All or nothing, and on the disk when it returns. A negative length means a C string. */
bool nq_write_file(const char *path, const void *data, gssize length, GError **error);

bool nq_make_folder(const char *path, GError **error);

/* "PREFIX20261220-031500-LABEL" in UTC, with only characters that are safe in a file name. */
char *nq_dated_name(const char *prefix, const char *label);

#endif
