#include "compare/ledger.h"

static void free_value(void *pointer)
{
	struct nq_ledger_value *value = pointer;
	g_free(value->text);
	g_array_unref(value->samples);
	g_free(value);
}

static void free_entry(void *pointer)
{
	struct nq_ledger_entry *entry = pointer;
	g_free(entry->key);
	g_hash_table_unref(entry->by_text);
	g_ptr_array_unref(entry->values);
	g_free(entry);
}

struct nq_ledger nq_ledger_new(void)
{
	return (struct nq_ledger){g_ptr_array_new_with_free_func(free_entry),
	                          g_hash_table_new(g_str_hash, g_str_equal)};
}

void nq_ledger_clear(struct nq_ledger *ledger)
{
	g_clear_pointer(&ledger->by_key, g_hash_table_unref);
	g_clear_pointer(&ledger->entries, g_ptr_array_unref);
}

void nq_ledger_add(struct nq_ledger *ledger, const char *key, const char *text, guint sample)
{
	struct nq_ledger_entry *entry = g_hash_table_lookup(ledger->by_key, key);
	if (!entry) {
		entry = g_new(struct nq_ledger_entry, 1);
		*entry = (struct nq_ledger_entry){g_strdup(key), g_ptr_array_new_with_free_func(free_value),
		                                  g_hash_table_new(g_str_hash, g_str_equal)};
		g_ptr_array_add(ledger->entries, entry);
		g_hash_table_insert(ledger->by_key, entry->key, entry);
	}
	struct nq_ledger_value *value = g_hash_table_lookup(entry->by_text, text);
	if (!value) {
		value = g_new(struct nq_ledger_value, 1);
		*value = (struct nq_ledger_value){g_strdup(text), g_array_new(FALSE, FALSE, sizeof(guint))};
		g_ptr_array_add(entry->values, value);
		g_hash_table_insert(entry->by_text, value->text, value);
	}
	g_array_append_val(value->samples, sample);
}

const struct nq_ledger_entry *nq_ledger_find(const struct nq_ledger *ledger, const char *key)
{
	return g_hash_table_lookup(ledger->by_key, key);
}

bool nq_entry_has(const struct nq_ledger_entry *entry, const char *text)
{
	return entry && g_hash_table_contains(entry->by_text, text);
}
