/* Identity, size, supply, times and promises. */
#include "compare/comparison.h"

#include <string.h>

static void compare_time(struct nq_comparison *comparison, const char *name, int64_t was_ns, int64_t is_ns,
                         bool met)
{
	struct nq_label was = nq_format_time(was_ns);
	struct nq_label is = nq_format_time(is_ns);
	if (is_ns > was_ns)
		nq_add_difference(comparison,
		                  (struct nq_difference){
							  NQ_RISK, met,
							  g_strdup_printf("%s grows from %s to %s", name, was.text, is.text),
							  g_strconcat("at most ", was.text, NULL), g_strconcat("at most ", is.text, NULL),
							  "Lengthen the timeout or fixed delay, and check the watchdog."},
		                  "time.%s", name);
}

/* Within its limits, a slower chip still lengthens every update, and may outlast a delay tuned on the old
 * one. */
static void compare_typical_time(struct nq_comparison *comparison, enum nq_symbol symbol)
{
	int64_t was_ns = comparison->reference.profile->limit[symbol].typical_ns;
	int64_t is_ns = comparison->candidate.profile->limit[symbol].typical_ns;
	if (was_ns == NQ_NO_TIME || is_ns <= was_ns)
		return;
	struct nq_label was = nq_format_time(was_ns);
	struct nq_label is = nq_format_time(is_ns);
	nq_add_difference(
		comparison,
		(struct nq_difference){
			is_ns > was_ns + was_ns / 2 ? NQ_RISK : NQ_INFO, nq_uses_time(comparison, symbol),
			g_strdup_printf("The typical %s grows from %s to %s", nq_symbol_name(symbol), was.text, is.text),
			g_strconcat("typically ", was.text, NULL), g_strconcat("typically ", is.text, NULL),
			"Check throughput, and delays that were tuned on the old chip."},
		"typical.%s", nq_symbol_name(symbol));
}

static enum nq_reach meets_wait(const struct nq_comparison *comparison, enum nq_wait wait)
{
	switch (wait) {
	case NQ_CS_HIGH:
		return NQ_MAY_BE_MET;
	case NQ_POWER_OFF:
	case NQ_WRITE_INHIBIT:
		return comparison->usage->switches_power ? NQ_MET : NQ_MAY_BE_MET;
	case NQ_RESET_IN_REGISTER_WRITE:
		return nq_uses_role(comparison, NQ_RESET) && comparison->usage->bits_written;
	default:
		return nq_uses_role(comparison, NQ_SUSPEND) || nq_uses_role(comparison, NQ_RESUME);
	}
}

static void compare_times(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++) {
		compare_typical_time(comparison, symbol);
		if (old->limit[symbol].max_ns == NQ_NO_TIME || nq_symbols[symbol].repeats_wait)
			continue;
		compare_time(comparison, nq_symbol_name(symbol), old->limit[symbol].max_ns, new->limit[symbol].max_ns,
		             nq_uses_time(comparison, symbol));
		if (new->limit[symbol].max_ns == NQ_NO_TIME)
			nq_add_unknown(comparison, nq_symbol_name(symbol), "The candidate has no stated %s.",
			               nq_symbol_name(symbol));
	}
	for (int wait = 0; wait < NQ_WAITS; wait++) {
		const char *name = nq_wait_names[wait];
		int64_t was_ns = MAX(old->wait_ns[wait], 0);
		enum nq_severity severity = was_ns || wait == NQ_WRITE_INHIBIT ? NQ_RISK : NQ_INFO;
		if (new->wait_ns[wait] > was_ns)
			nq_add_difference(
				comparison,
				(struct nq_difference){severity, meets_wait(comparison, wait),
			                           g_strdup_printf("The host must allow %s for %s",
			                                           nq_format_time(new->wait_ns[wait]).text, name),
			                           g_strdup(was_ns ? nq_format_time(was_ns).text : "not stated"),
			                           g_strdup(nq_format_time(new->wait_ns[wait]).text),
			                           "Wait at least that long."},
				"wait.%s", name);
	}
}

static void compare_size(struct nq_comparison *comparison, const char *what, int64_t was, int64_t is,
                         bool met)
{
	if (was != is && was)
		nq_add_difference(comparison,
		                  (struct nq_difference){is < was ? NQ_BLOCKER : NQ_RISK, met,
		                                         g_strdup_printf("The %s has %lld bytes, not %lld", what,
		                                                         (long long)is, (long long)was),
		                                         g_strdup_printf("%lld bytes", (long long)was),
		                                         g_strdup_printf("%lld bytes", (long long)is),
		                                         "Take the size from the JEDEC ID."},
		                  "size.%.*s", (int)strcspn(what, " "), what);
}

static char *describe_supply(const struct nq_profile *profile)
{
	return g_strdup_printf("%g to %g V", profile->supply_min_mv / 1000.0, profile->supply_max_mv / 1000.0);
}

static void compare_supply(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	g_autofree char *range = describe_supply(new);
	bool disjoint = new->supply_min_mv > old->supply_max_mv || new->supply_max_mv < old->supply_min_mv;
	enum nq_severity severity = disjoint ? NQ_BLOCKER : NQ_RISK;
	if (!old->supply_max_mv || !new->supply_max_mv)
		nq_add_unknown(comparison, "supply", "A profile has no supply range.");
	else if (new->supply_min_mv > old->supply_min_mv || new->supply_max_mv < old->supply_max_mv)
		nq_add_difference(comparison,
		                  (struct nq_difference){severity, NQ_MAY_BE_MET,
		                                         g_strdup_printf("The supply range %s %s",
		                                                         disjoint ? "moves to" : "narrows to", range),
		                                         describe_supply(old), describe_supply(new),
		                                         "Check the rail and the brown-out level."},
		                  "supply");
}

static char *describe_temperature(const struct nq_profile *profile)
{
	return g_strdup_printf("%d to %d °C", profile->temperature_min_c, profile->temperature_max_c);
}

static void compare_temperature(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	g_autofree char *range = describe_temperature(new);
	if (old->has_temperature_range != new->has_temperature_range)
		nq_add_unknown(comparison, "temperature", "A profile has no temperature range.");
	else if (new->temperature_min_c > old->temperature_min_c ||
	         new->temperature_max_c < old->temperature_max_c)
		nq_add_difference(
			comparison,
			(struct nq_difference){NQ_RISK, NQ_MAY_BE_MET,
		                           g_strdup_printf("The temperature range narrows to %s", range),
		                           describe_temperature(old), describe_temperature(new),
		                           "Check it against the product's range."},
			"temperature");
}

void nq_compare_limits(struct nq_comparison *comparison)
{
	const struct nq_profile *old = comparison->reference.profile;
	const struct nq_profile *new = comparison->candidate.profile;
	g_autofree char *was = nq_format_hex(old->jedec_id, NULL, 3);
	g_autofree char *is = nq_format_hex(new->jedec_id, NULL, 3);
	if (strcmp(was, is) != 0)
		nq_add_difference(
			comparison,
			(struct nq_difference){
				NQ_RISK,
				nq_uses_role(comparison, NQ_READ_JEDEC_ID) || nq_uses_role(comparison, NQ_READ_MAKER_DEVICE),
				g_strdup_printf("The JEDEC ID is %s, not %s", is, was), g_strdup(was), g_strdup(is),
				"Add it to the ID tables of boot loader, driver and programmer."},
			"identity");
	compare_size(comparison, "array", old->full_size, new->full_size,
	             comparison->usage->highest_address >= MIN(old->full_size, new->full_size));
	compare_size(comparison, "page", old->page, new->page,
	             nq_uses_role(comparison, NQ_PROGRAM) || nq_uses_role(comparison, NQ_PAGE_WRITE));
	if (new->unique_id_bytes)
		compare_size(comparison, "unique ID", old->unique_id_bytes, new->unique_id_bytes,
		             nq_uses_role(comparison, NQ_READ_UNIQUE_ID));
	compare_supply(comparison);
	compare_temperature(comparison);
	if (!g_str_equal(old->name, new->name)) {
		nq_add_unknown(
			comparison, "dc",
			"DC figures are not in the profiles: compare currents, input and output levels and drive strength in the datasheets.");
		nq_add_unknown(
			comparison, "ac",
			"AC pin timing is not in the profiles: compare set-up, hold and clock-to-output times in the datasheets.");
	}
	if (nq_both_know(comparison, "times"))
		compare_times(comparison);
	for (int promise = 0; promise < NQ_PROMISES && nq_both_know(comparison, "promises"); promise++) {
		const char *word = nq_promise_names[promise];
		if (old->promise[promise] && !new->promise[promise])
			nq_add_unknown(comparison, word, "Only the reference's datasheet promises this.");
	}
}
