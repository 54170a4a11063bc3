/* Strict reading of JSON files.
 *
 * The first error sticks in the reader and later calls return their fallback, so a caller reads a
 * whole structure and checks once. Errors give the file and the JSON path of the node at fault.
 * Keys and names match in any letter case. */
#ifndef NQ_READER_H
#define NQ_READER_H

#include "base/json.h"
#include "base/names.h"

struct nq_reader {
	GPtrArray *roots;  /* the trees that it owns */
	GHashTable *files; /* a root, or a node moved from another file -> path */
	GChecksum *sha256; /* of the bytes of every file, in order */
	int most_values;   /* in one file */
	GError *error;
};

struct nq_reader *nq_reader_new(void);
void nq_reader_free(struct nq_reader *reader);
typedef struct nq_reader NqReader;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NqReader, nq_reader_free)

/* Loads an object with no repeated key, whose "format" is from 1 to `newest_format`. NULL on error. */
cJSON *nq_read_document(struct nq_reader *reader, const char *path, int newest_format);
cJSON *nq_read_document_bytes(struct nq_reader *reader, GBytes *raw, const char *path, int newest_format);

/* Lays `patch` over `base` as a JSON merge patch (RFC 7386), moving its members. */
void nq_read_merge(struct nq_reader *reader, cJSON *base, cJSON *patch, const char *patch_path);

/* True when there was no error; otherwise hands it over. */
bool nq_read_finish(struct nq_reader *reader, GError **error);

void nq_read_fail(struct nq_reader *reader, const cJSON *node, const char *format, ...) G_GNUC_PRINTF(3, 4);
void nq_read_expected(struct nq_reader *reader, const cJSON *node, const char *expected);

/* Reports `cause`, which may be NULL, at `node`, and frees it. */
void nq_read_adopt(struct nq_reader *reader, const cJSON *node, GError *cause);

/* "file: path" of a node. */
char *nq_read_place(const struct nq_reader *reader, const cJSON *node);

/* Whether `word` is in a space-separated list. */
bool nq_is_one_of(const char *words, const char *word);

/* The member, which must be there. */
const cJSON *nq_read_required(struct nq_reader *reader, const cJSON *object, const char *key);

/* All of these take a NULL node as "not given". `keys` is space-separated; with NULL any key is allowed. */
const cJSON *nq_read_object(struct nq_reader *reader, const cJSON *node, const char *keys);
const cJSON *nq_read_object_of(struct nq_reader *reader, const cJSON *node, struct nq_names keys);
const cJSON *nq_read_array(struct nq_reader *reader, const cJSON *node);
const char *nq_read_text(struct nq_reader *reader, const cJSON *node, const char *fallback);
bool nq_read_flag(struct nq_reader *reader, const cJSON *node, bool fallback);
int64_t nq_read_int(struct nq_reader *reader, const cJSON *node, int64_t min, int64_t max, int64_t fallback);
int64_t nq_read_hex_number(struct nq_reader *reader, const cJSON *node, int64_t max, int64_t fallback);
int64_t nq_read_time(struct nq_reader *reader, const cJSON *node, int64_t fallback_ns);
int nq_read_choice(struct nq_reader *reader, const cJSON *node, struct nq_names choices, int fallback);

/* Exactly `count` bytes. */
void nq_read_hex(struct nq_reader *reader, const cJSON *node, uint8_t *bytes, size_t count);

static inline const cJSON *nq_member(const cJSON *object, const char *key)
{
	return cJSON_IsObject(object) ? cJSON_GetObjectItem(object, key) : NULL;
}

#endif
