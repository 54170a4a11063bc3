/* C structures that are stored as JSON. One table, the layout, names a structure's members. It drives the
 * reading, the writing and the freeing, so the rest of the program never spells a key.
 *
 * A caller may rely on this: no text and no list of a record is ever NULL. A text that was not given reads as
 * "", and nq_has_text() tells it from an empty one. A record owns everything that its members point to. */
#ifndef NQ_RECORD_H
#define NQ_RECORD_H

#include "base/json.h"

#include <stddef.h>

enum nq_member_type {
	NQ_MEMBER_TEXT,    /* const char *, set with the functions below */
	NQ_MEMBER_FLAG,    /* bool */
	NQ_MEMBER_INTEGER, /* int64_t */
	NQ_MEMBER_REAL,    /* double, which is NAN while it is unset */
	NQ_MEMBER_CHOICE,  /* an enum, stored as its name */
	NQ_MEMBER_LIST,    /* GPtrArray of records, or of texts if the member has no layout */
	NQ_MEMBER_OBJECT,  /* a structure inside this one */
	NQ_MEMBER_JSON,    /* cJSON *, for data that is only carried along; may be NULL */
};

/* The unset value of an integer for which 0 means something. It is the same as NQ_NO_TIME. */
#define NQ_UNSET (-1LL)

struct nq_layout;

struct nq_member {
	const char *key; /* "" for an object whose members stand among those of its parent */
	size_t offset;
	enum nq_member_type type;
	bool always;     /* written even while unset: as null, false, 0 or [] */
	bool not_stored; /* never read or written */
	bool has_switch; /* the bool at `switch_offset` says whether the member is there */
	size_t switch_offset;
	int64_t unset; /* what a flag, an integer or a choice holds until it is set */
	const struct nq_layout *layout;
	const char *const *names;
	int name_count;
};

struct nq_layout {
	size_t bytes;
	const struct nq_member *members;
	size_t count;
};

/* clang-format off */
/* The member's C type chooses its JSON type, so that the two cannot disagree. */
#define NQ_TYPE_OF(value) _Generic((value), const char *: NQ_MEMBER_TEXT, bool: NQ_MEMBER_FLAG, \
	int64_t: NQ_MEMBER_INTEGER, double: NQ_MEMBER_REAL, unsigned: NQ_MEMBER_CHOICE, \
	GPtrArray *: NQ_MEMBER_LIST, cJSON *: NQ_MEMBER_JSON)

#define NQ_MEMBER_AS(text, tag, name) \
	.key = (text), .offset = offsetof(struct tag, name), .type = NQ_TYPE_OF(((struct tag *)0)->name)
#define NQ_MEMBER(tag, name) NQ_MEMBER_AS(#name, tag, name)
#define NQ_OBJECT_AS(text, tag, name, its_layout) \
	.key = (text), .offset = offsetof(struct tag, name), .type = NQ_MEMBER_OBJECT, .layout = &(its_layout)
#define NQ_OBJECT(tag, name, its_layout) NQ_OBJECT_AS(#name, tag, name, its_layout)
#define NQ_ONLY_IF(tag, flag) .has_switch = true, .switch_offset = offsetof(struct tag, flag)
#define NQ_NAMED_BY(table) .names = (table), .name_count = G_N_ELEMENTS(table)
#define NQ_LAYOUT(tag, members) {sizeof(struct tag), (members), G_N_ELEMENTS(members)}

/* Sets `item`, a pointer that the caller has declared, to each item of a list in turn. */
#define NQ_FOR_EACH(item, list) \
	for (guint item##_index = 0; item##_index < (list)->len && ((item) = (list)->pdata[item##_index], true); \
	     item##_index++)
/* clang-format on */

/* With every member unset. */
void *nq_record_new(const struct nq_layout *layout);
void nq_record_free(void *record);

GPtrArray *nq_record_list_new(void);
void *nq_record_append(GPtrArray *list, const struct nq_layout *layout);

/* A member that is missing or null is unset, and an unknown key is passed over. A value of another type gives
 * an empty text, a false flag or an unset number. So a reader first checks what it cannot do without. Keys
 * match in any letter case. */
void *nq_record_from_json(const struct nq_layout *layout, const cJSON *json);
cJSON *nq_record_to_json(const void *record);
cJSON *nq_records_to_json(const GPtrArray *list);

bool nq_has_text(const char *member);

/* These mend invalid UTF-8. A NULL text unsets the member. The new text may be made from the old. */
void nq_set_text(const char **member, const char *text);
void nq_take_text(const char **member, char *text);
void nq_printf_text(const char **member, const char *format, ...) G_GNUC_PRINTF(2, 3);
void nq_add_text(GPtrArray *list, const char *text);

#endif
