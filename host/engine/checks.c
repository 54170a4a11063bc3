/* Judges, saves and records the bytes that a frame read. */
#include "engine/execution.h"

#include <string.h>

enum { ShownBytes = 16, ObservedBytes = 256 };

/* The first byte that differs under the mask, or `size`. */
static size_t first_difference(const uint8_t *a, const uint8_t *b, const uint8_t *mask, size_t size)
{
	size_t i = 0;
	while (i < size && !((a[i] ^ b[i]) & (mask ? mask[i] : 0xFF)))
		i++;
	return i;
}

static const char *matching_case(const struct nq_check *check, const uint8_t *seen)
{
	for (const struct nq_case *entry = check->cases; entry; entry = entry->next)
		if (first_difference(entry->bytes.data, seen, check->mask, entry->bytes.size) == entry->bytes.size)
			return entry->label;
	return NULL;
}

static bool is_varied(const uint8_t *seen, const uint8_t *mask, size_t size)
{
	bool zeros = false;
	bool ones = false;
	for (size_t i = 0; i < size; i++) {
		ones |= seen[i] & (mask ? mask[i] : 0xFF);
		zeros |= ~seen[i] & (mask ? mask[i] : 0xFF);
	}
	return zeros && ones;
}

struct mismatch {
	const char *what;        /* NULL when the check holds */
	const uint8_t *expected; /* where the bytes can be shown side by side */
};

static struct mismatch find_mismatch(const struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const struct nq_check *check = action->check;
	if (action->kind == NQ_DO_STATEMENT)
		return (struct mismatch){action->statement.holds ? NULL : "the assertion does not hold", NULL};
	const uint8_t *seen = execution->traces[index].seen;
	size_t size = action->frame.read_count;
	if (check->expect.size &&
	    (first_difference(check->expect.data, seen, check->mask, size) == size) == check->differs)
		return check->differs ? (struct mismatch){"the chip answered where it should not", NULL}
		                      : (struct mismatch){"wrong data", check->expect.data};
	if (check->varied && !is_varied(seen, check->mask, size))
		return (struct mismatch){"all bits are alike, as on an undriven line", NULL};
	if (check->must_match && !matching_case(check, seen))
		return (struct mismatch){"none of the allowed answers", NULL};
	GBytes *saved = execution->traces[index].earlier;
	if (check->same && (!saved || g_bytes_get_size(saved) != size))
		return (struct mismatch){"nothing of this length was saved to compare it with", NULL};
	if (!saved)
		return (struct mismatch){NULL, NULL};
	bool is_same = first_difference(g_bytes_get_data(saved, NULL), seen, check->mask, size) == size;
	if (is_same && check->not_same)
		return (struct mismatch){"the same as was read earlier", NULL};
	if (!is_same && !check->not_same)
		return (struct mismatch){"not what was read earlier", g_bytes_get_data(saved, NULL)};
	return (struct mismatch){NULL, NULL};
}

bool nq_check_holds(const struct nq_execution *execution, guint index)
{
	return !nq_action_at(execution->plan, index)->check || !find_mismatch(execution, index).what;
}

static char *observed_value(const struct nq_action *action, const uint8_t *seen)
{
	const struct nq_check *check = action->check;
	if (action->kind == NQ_DO_STATEMENT)
		return g_strdup(action->statement.value);
	if (check->field) {
		unsigned register_index = check->field->bit / 8;
		uint32_t registers = (uint32_t)seen[0] << (8 * register_index);
		return g_strdup_printf("%u", (registers & check->field->mask) >> check->field->bit);
	}
	/* Not the bytes themselves: those of an undriven line would differ from bench to bench. */
	if (check->cases)
		return g_strdup(matching_case(check, seen) ? matching_case(check, seen) : "something else");
	uint8_t masked[ObservedBytes];
	size_t size = MIN(action->frame.read_count, sizeof masked);
	for (size_t i = 0; i < size; i++)
		masked[i] = seen[i] & (check->mask ? check->mask[i] : 0xFF);
	return nq_format_hex(masked, check->mask, size);
}

static void add_observation(struct nq_execution *execution, const struct nq_action *action,
                            const uint8_t *seen)
{
	struct nq_observation *observation =
		nq_record_append(execution->record->observations, &nq_observation_layout);
	nq_set_text(&observation->id, action->check->observe);
	nq_take_text(&observation->value, observed_value(action, seen));
}

static void fail_frame(struct nq_execution *execution, guint index, struct mismatch mismatch)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const struct nq_check *check = action->check;
	const uint8_t *seen = execution->traces[index].seen;
	size_t size = action->frame.read_count;
	size_t wrong = mismatch.expected ? first_difference(mismatch.expected, seen, check->mask, size) : 0;
	size_t from = wrong < ShownBytes ? 0 : wrong & ~(size_t)7;
	size_t count = MIN(size - from, ShownBytes);
	const uint8_t *mask = check->mask ? check->mask + from : NULL;
	g_autofree char *expected =
		mismatch.expected ? nq_format_hex(mismatch.expected + from, mask, count) : NULL;
	g_autofree char *found = nq_format_hex(seen + from, NULL, count);

	g_autoptr(GString) summary = g_string_new(NULL);
	if (action->frame.lanes.opcode)
		g_string_append_printf(summary, "%02Xh", action->frame.send.data[0]);
	else
		g_string_append(summary, "frame with no opcode");
	if (nq_frame_address(&action->frame) >= 0)
		g_string_append_printf(summary, " at %06Xh", nq_frame_address(&action->frame));
	g_string_append_printf(summary, ": %s: ", check->says ? check->says : mismatch.what);
	if (from)
		g_string_append_printf(summary, "from byte %zu, ", from);
	if (expected)
		g_string_append_printf(summary, "expected %s, ", expected);
	g_string_append_printf(summary, "saw %s", found);

	struct nq_failure *failure = nq_add_failure(execution, index, summary->str);
	if (!failure)
		return;
	if (nq_frame_address(&action->frame) >= 0)
		failure->address = nq_frame_address(&action->frame) + (int64_t)wrong;
	failure->offset = (int64_t)from;
	nq_set_text(&failure->seen, found);
	nq_set_text(&failure->expected, expected);
	if (expected && mask)
		nq_take_text(&failure->mask, nq_format_hex(mask, NULL, count));
}

void nq_judge_action(struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const struct nq_check *check = action->check;
	const uint8_t *seen = execution->traces[index].seen;
	struct mismatch mismatch = find_mismatch(execution, index);
	if (check->observe)
		add_observation(execution, action, seen);
	bool compares = check->expect.size || check->varied || check->must_match || check->same ||
	                (action->kind == NQ_DO_STATEMENT && !check->observe);
	execution->judged |= compares && check->otherwise == NQ_ELSE_FAIL;
	if (!mismatch.what)
		return;

	const char *why = check->says ? check->says : mismatch.what;
	if (check->otherwise == NQ_ELSE_SKIP)
		nq_worsen(execution, NQ_SKIP, "%s", why);
	else if (check->otherwise == NQ_ELSE_RETRY)
		nq_worsen(execution, NQ_INCONCLUSIVE, "%s", why);
	else if (action->kind == NQ_DO_STATEMENT)
		nq_add_failure(execution, index, why);
	else
		fail_frame(execution, index, mismatch);
	execution->wants_retry |= check->otherwise == NQ_ELSE_RETRY;
	execution->ended |= check->otherwise != NQ_ELSE_FAIL || !execution->test->keep_going;
}
