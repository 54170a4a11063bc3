/* The values of the vector language, and the arena that they live in.
 *
 * A value never changes and owns nothing, so it may be copied freely. It points into an arena or a JSON tree,
 * and is valid as long as they are. */
#ifndef NQ_VALUE_H
#define NQ_VALUE_H

#include "base/json.h"

/* Memory that is freed all at once. */
struct nq_arena {
	GPtrArray *blocks;
	size_t bytes;
};

void *nq_arena_alloc(struct nq_arena *arena, size_t size);     /* zeroed */
const char *nq_arena_keep(struct nq_arena *arena, char *text); /* takes it over */
void nq_arena_clear(struct nq_arena *arena);

struct nq_bytes {
	const uint8_t *data;
	size_t size;
};

enum nq_value_kind { NQ_NONE, NQ_NUMBER, NQ_TEXT, NQ_BYTES, NQ_LIST, NQ_TREE };

struct nq_value {
	enum nq_value_kind kind;
	union {
		int64_t number; /* also truth, and time in nanoseconds */
		const char *text;
		struct nq_bytes bytes;
		struct {
			const struct nq_value *items;
			size_t count;
		} list;
		const cJSON *tree; /* a JSON list or object */
	};
};

/* One name, and through `outer` all that were bound before it. The latest of a name hides the others. */
struct nq_scope {
	const char *name;
	struct nq_value value;
	const struct nq_scope *outer;
};

static inline struct nq_value nq_number(int64_t number)
{
	return (struct nq_value){.kind = NQ_NUMBER, .number = number};
}

static inline struct nq_value nq_text(const char *text)
{
	return (struct nq_value){.kind = NQ_TEXT, .text = text};
}

static inline struct nq_value nq_bytes(const uint8_t *data, size_t size)
{
	return (struct nq_value){.kind = NQ_BYTES, .bytes = {data, size}};
}

const struct nq_scope *nq_bind(struct nq_arena *arena, const struct nq_scope *outer, const char *name,
                               struct nq_value value);

/* A raw JSON node holds hex, and becomes bytes. */
struct nq_value nq_value_of_json(struct nq_arena *arena, const cJSON *json);

/* The items of a JSON list or the members of an object, as a list. Other values stay as they are. */
struct nq_value nq_value_as_list(struct nq_arena *arena, struct nq_value value);

bool nq_value_true(struct nq_value value);
bool nq_value_equal(struct nq_value a, struct nq_value b);
const char *nq_value_kind_name(struct nq_value value);

/* An object shows its "name". */
const char *nq_value_show(struct nq_arena *arena, struct nq_value value);

#endif
