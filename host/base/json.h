/* JSON text to a tree, and small helpers for trees that are already checked.
 * The helpers forgive a wrong key, so use them only to write a file or fill a template. To read one, use
 * reader.h or record.h. */
#ifndef NQ_JSON_H
#define NQ_JSON_H

#include "base/error.h"

#include <cJSON.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(cJSON, cJSON_Delete)

/* Takes comments and trailing commas. Errors give `path`, line and column. */
cJSON *nq_json_parse(GBytes *raw, const char *path, GError **error);
cJSON *nq_json_parse_up_to(GBytes *raw, const char *path, int most_values, GError **error);

bool nq_json_save(const cJSON *json, const char *path, GError **error);

/* These give "", `fallback` and false for a member that is missing or of another type. */
const char *nq_json_text(const cJSON *object, const char *key);
int64_t nq_json_int(const cJSON *object, const char *key, int64_t fallback);
bool nq_json_flag(const cJSON *object, const char *key);

/* True when the member is this text. */
bool nq_json_is(const cJSON *object, const char *key, const char *text);

/* The first item of `array` whose member `key` is `text`, or NULL. */
cJSON *nq_json_find(const cJSON *array, const char *key, const char *text);

/* Appends an empty object to an array. */
cJSON *nq_json_append(cJSON *array);

/* The array under `key`, which is created if it is missing. */
cJSON *nq_json_list(cJSON *object, const char *key);

/* These replace any member of that name. */
void nq_json_set(cJSON *object, const char *key, cJSON *value);
void nq_json_set_int(cJSON *object, const char *key, int64_t value);
void nq_json_set_time(cJSON *object, const char *key, int64_t time_ns);  /* null for NQ_NO_TIME */
void nq_json_set_text(cJSON *object, const char *key, const char *text); /* mends invalid UTF-8 */
void nq_json_printf(cJSON *object, const char *key, const char *format, ...) G_GNUC_PRINTF(3, 4);
void nq_json_set_hex(cJSON *object, const char *key, const uint8_t *bytes, size_t count);

#endif
