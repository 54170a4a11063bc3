/* What the chips were seen to do. A workload does not tell whether the firmware depends on such behaviour. */
#include "compare/comparison.h"

enum { FailureTitle, FailureReason };

static const char *failure_text(const struct nq_lot *lot, const char *id, int which)
{
	char **texts = g_hash_table_lookup(lot->failures, id);
	return texts ? texts[which] : NULL;
}

static char *describe_test(const struct nq_lot *lot, const char *id)
{
	if (failure_text(lot, id, FailureReason))
		return g_strconcat("failed: ", failure_text(lot, id, FailureReason), NULL);
	return g_strdup(nq_ledger_find(&lot->verdicts, id) ? "passed" : "not tested");
}

static void compare_verdict(struct nq_comparison *comparison, const struct nq_lot *old,
                            const struct nq_lot *new, const char *id)
{
	bool failed = g_hash_table_contains(old->failures, id);
	bool fails = g_hash_table_contains(new->failures, id);
	if (fails && !failed)
		nq_add_difference(comparison,
		                  (struct nq_difference){NQ_BLOCKER, NQ_MAY_BE_MET,
		                                         g_strdup_printf("The candidate fails %s: %s", id,
		                                                         failure_text(new, id, FailureTitle)),
		                                         describe_test(old, id), describe_test(new, id),
		                                         "Avoid the sequence in this test, or reject the part."},
		                  "test.%s", id);
	else if (failed && !fails)
		nq_add_difference(comparison,
		                  (struct nq_difference){NQ_INFO, NQ_MAY_BE_MET,
		                                         g_strdup_printf("The reference fails %s: %s", id,
		                                                         failure_text(old, id, FailureTitle)),
		                                         describe_test(old, id), describe_test(new, id),
		                                         "Check that no workaround depends on the old fault."},
		                  "test.%s", id);
	else if (!nq_ledger_find(&old->verdicts, id))
		nq_add_unknown(comparison, id, "Tested on the candidate only.");
}

static const struct nq_ledger_entry *entry_at(const struct nq_ledger *ledger, guint index)
{
	return ledger->entries->pdata[index];
}

static const char *value_at(const struct nq_ledger_entry *entry, guint index)
{
	return ((const struct nq_ledger_value *)entry->values->pdata[index])->text;
}

static void list_reference_only(struct nq_comparison *comparison, const struct nq_ledger *old,
                                const struct nq_ledger *new, const char *verb)
{
	for (guint i = 0; i < old->entries->len; i++)
		if (!nq_ledger_find(new, entry_at(old, i)->key))
			nq_add_unknown(comparison, entry_at(old, i)->key, "%s on the reference only.", verb);
}

static char *join_values(const struct nq_ledger_entry *entry)
{
	enum { ValuesShown = 8 };
	GString *text = g_string_new(NULL);
	for (guint i = 0; i < MIN(entry->values->len, ValuesShown); i++)
		g_string_append_printf(text, "%s%.60s", i ? " or " : "", value_at(entry, i));
	if (entry->values->len > ValuesShown)
		g_string_append(text, " or others");
	return g_string_free(text, FALSE);
}

static bool has_new_value(const struct nq_ledger_entry *was, const struct nq_ledger_entry *is)
{
	for (guint i = 0; i < is->values->len; i++)
		if (!nq_entry_has(was, value_at(is, i)))
			return true;
	return false;
}

static void compare_observation(struct nq_comparison *comparison, const struct nq_ledger_entry *was,
                                const struct nq_ledger_entry *is)
{
	if (!was)
		nq_add_unknown(comparison, is->key, "Observed on the candidate only.");
	else if (has_new_value(was, is))
		nq_add_difference(
			comparison,
			(struct nq_difference){
				NQ_RISK, NQ_MAY_BE_MET,
				g_strdup_printf("The chips differ in %s, which the datasheets leave open", is->key),
				join_values(was), join_values(is), "Do not depend on this behaviour."},
			"observed.%s", is->key);
}

/* Adds under `side` the values that a field had on arrival, or without results its delivery value. Returns
 * whether any of them is not the delivery value. */
static bool gather_arrivals(struct nq_ledger *arrivals, const char *key, struct nq_side side,
                            const struct nq_field *field)
{
	const struct nq_ledger_entry *found = side.lot ? nq_ledger_find(&side.lot->chips, "registers") : NULL;
	bool unusual = false;
	for (guint i = 0; i < (found ? found->values->len : 1); i++) {
		uint32_t registers =
			found ? (uint32_t)g_ascii_strtoull(value_at(found, i), NULL, 16) : side.profile->delivery;
		g_autofree char *text = g_strdup_printf("%u", (registers & field->mask) >> field->bit);
		nq_ledger_add(arrivals, key, text, 0);
		unusual |= (registers ^ side.profile->delivery) & field->mask;
	}
	return unusual;
}

/* Where both came as their datasheets say, a difference is among those of the registers. */
static void compare_arrival(struct nq_comparison *comparison, const struct nq_field *field)
{
	const struct nq_field *twin = nq_field_named(comparison->reference.profile, field->key);
	if (field->kind == NQ_READ_ONLY)
		return;
	struct nq_ledger arrivals = nq_ledger_new();
	bool unusual = gather_arrivals(&arrivals, "candidate", comparison->candidate, field);
	if (twin)
		unusual |= gather_arrivals(&arrivals, "reference", comparison->reference, twin);
	const struct nq_ledger_entry *was = nq_ledger_find(&arrivals, "reference");
	const struct nq_ledger_entry *is = nq_ledger_find(&arrivals, "candidate");
	if (unusual && has_new_value(was, is)) {
		char *before = was ? join_values(was) : g_strdup("no such field");
		char *after = join_values(is);
		nq_add_difference(comparison,
		                  (struct nq_difference){
							  NQ_RISK, twin ? nq_relies_on_field(comparison, twin) : NQ_MAY_BE_MET,
							  g_strdup_printf("%s arrived as %s, against %s", field->name, after, before),
							  before, after, "Read it at start-up, and write it if need be."},
		                  "arrival.%s", field->key);
	}
	nq_ledger_clear(&arrivals);
}

/* A timeout that was tuned on real chips has some margin, so only a half again counts. */
static void compare_measured_time(struct nq_comparison *comparison, enum nq_symbol symbol, int64_t was_ns,
                                  int64_t is_ns)
{
	const char *name = nq_symbol_name(symbol);
	if (was_ns != NQ_NO_TIME && is_ns > was_ns + was_ns / 2)
		nq_add_difference(
			comparison,
			(struct nq_difference){NQ_RISK, nq_uses_time(comparison, symbol),
		                           g_strdup_printf("The measured %s grows from %s to %s", name,
		                                           nq_format_time(was_ns).text, nq_format_time(is_ns).text),
		                           g_strconcat("at most ", nq_format_time(was_ns).text, NULL),
		                           g_strconcat("at least ", nq_format_time(is_ns).text, NULL),
		                           "Check delays that were tuned on the old chip."},
			"measured.%s", name);
}

void nq_compare_results(struct nq_comparison *comparison)
{
	g_autoptr(NqLot) none = nq_lot_new();
	const struct nq_lot *old = comparison->reference.lot ? comparison->reference.lot : none;
	const struct nq_lot *new = comparison->candidate.lot ? comparison->candidate.lot : none;
	if (nq_lot_doubt(new) != NQ_EXIT_OK)
		nq_add_unknown(comparison, "candidate",
		               "A result of the candidate is incomplete, inconclusive or altered.");
	for (guint i = 0; i < new->verdicts.entries->len; i++)
		compare_verdict(comparison, old, new, entry_at(&new->verdicts, i)->key);
	list_reference_only(comparison, &old->verdicts, &new->verdicts, "Tested");
	for (guint i = 0; i < new->observations.entries->len; i++) {
		const struct nq_ledger_entry *is = entry_at(&new->observations, i);
		compare_observation(comparison, nq_ledger_find(&old->observations, is->key), is);
	}
	list_reference_only(comparison, &old->observations, &new->observations, "Observed");
	for (guint i = 0; i < comparison->candidate.profile->fields->len; i++)
		compare_arrival(comparison, nq_field_at(comparison->candidate.profile, i));
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++)
		compare_measured_time(comparison, symbol, old->slowest[symbol].high_ns, new->slowest[symbol].low_ns);
}
