/* For each key, the values that were seen, and on which samples. All in the order of first sight.
 * It keeps its own copy of every text. */
#ifndef NQ_LEDGER_H
#define NQ_LEDGER_H

#include <glib.h>
#include <stdbool.h>

struct nq_ledger_value {
	char *text;
	GArray *samples; /* of guint; one may be there more than once */
};

struct nq_ledger_entry {
	char *key;
	GPtrArray *values; /* of struct nq_ledger_value */
	GHashTable *by_text;
};

struct nq_ledger {
	GPtrArray *entries; /* of struct nq_ledger_entry */
	GHashTable *by_key;
};

struct nq_ledger nq_ledger_new(void);
void nq_ledger_clear(struct nq_ledger *ledger);
void nq_ledger_add(struct nq_ledger *ledger, const char *key, const char *text, guint sample);

/* NULL for a key that was never seen. */
const struct nq_ledger_entry *nq_ledger_find(const struct nq_ledger *ledger, const char *key);

/* `entry` may be NULL. */
bool nq_entry_has(const struct nq_ledger_entry *entry, const char *text);

#endif
