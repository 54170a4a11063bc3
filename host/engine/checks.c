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

/* The first byte with an X under the mask, or `size`. `unknown` may be NULL. */
static size_t first_unknown(const uint8_t *unknown, const uint8_t *mask, size_t size)
{
	for (size_t i = 0; unknown && i < size; i++)
		if (unknown[i] & (mask ? mask[i] : 0xFF))
			return i;
	return size;
}

static const uint8_t *unknown_bits(const struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	if (action->kind != NQ_DO_FRAME)
		return NULL;
	return nq_unknown_bits(execution->session, execution->traces[index].seen, action->frame.read_count);
}

static bool compares_bytes(const struct nq_check *check)
{
	return check->expect.size || check->varied || check->must_match || check->same;
}

struct mismatch {
	const char *what;        /* NULL when the check holds */
	const uint8_t *expected; /* where the bytes can be shown side by side */
	bool is_unknown;         /* the cause is an X, in the bytes that were read or in `expected_unknown` */
	const uint8_t *expected_unknown;
};

/* An X is neither equal to a bit nor different from it, so it fails every kind of comparison. */
static struct mismatch find_unknown(const struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const struct nq_check *check = action->check;
	const struct nq_trace *trace = &execution->traces[index];
	size_t size = action->frame.read_count;
	if (compares_bytes(check) && first_unknown(unknown_bits(execution, index), check->mask, size) < size)
		return (struct mismatch){.what = "the chip drove X",
		                         .expected =
		                             check->expect.size && !check->differs ? check->expect.data : NULL,
		                         .is_unknown = true};
	if (!trace->earlier_unknown || g_bytes_get_size(trace->earlier_unknown) != size)
		return (struct mismatch){0};
	const uint8_t *earlier_unknown = g_bytes_get_data(trace->earlier_unknown, NULL);
	if (first_unknown(earlier_unknown, check->mask, size) == size)
		return (struct mismatch){0};
	return (struct mismatch){.what = "the chip drove X in what was read earlier",
	                         .expected = g_bytes_get_data(trace->earlier, NULL),
	                         .is_unknown = true,
	                         .expected_unknown = earlier_unknown};
}

static struct mismatch mismatch_of(const char *what, const uint8_t *expected)
{
	return (struct mismatch){.what = what, .expected = expected};
}

static struct mismatch find_mismatch(const struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const struct nq_check *check = action->check;
	if (action->kind == NQ_DO_STATEMENT)
		return mismatch_of(action->statement.holds ? NULL : "the assertion does not hold", NULL);
	struct mismatch unknown = find_unknown(execution, index);
	if (unknown.what)
		return unknown;
	const uint8_t *seen = execution->traces[index].seen;
	size_t size = action->frame.read_count;
	if (check->expect.size &&
	    (first_difference(check->expect.data, seen, check->mask, size) == size) == check->differs)
		return check->differs ? mismatch_of("the chip answered where it should not", NULL)
		                      : mismatch_of("wrong data", check->expect.data);
	if (check->varied && !is_varied(seen, check->mask, size))
		return mismatch_of("all bits are alike, as on an undriven line", NULL);
	if (check->must_match && !matching_case(check, seen))
		return mismatch_of("none of the allowed answers", NULL);
	GBytes *saved = execution->traces[index].earlier;
	if (check->same && (!saved || g_bytes_get_size(saved) != size))
		return mismatch_of("nothing of this length was saved to compare it with", NULL);
	if (!saved)
		return (struct mismatch){0};
	bool is_same = first_difference(g_bytes_get_data(saved, NULL), seen, check->mask, size) == size;
	if (is_same && check->not_same)
		return mismatch_of("the same as was read earlier", NULL);
	if (!is_same && !check->not_same)
		return mismatch_of("not what was read earlier", g_bytes_get_data(saved, NULL));
	return (struct mismatch){0};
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

/* What is observed of the bytes, with its X. NULL if there is no X in it. */
static char *observed_unknown(const struct nq_action *action, const uint8_t *seen, const uint8_t *unknown)
{
	const struct nq_check *check = action->check;
	size_t size = action->frame.read_count;
	if (check->field) {
		uint32_t unknown_registers = (uint32_t)unknown[0] << (check->field->bit / 8 * 8);
		return unknown_registers & check->field->mask ? g_strdup("X") : NULL;
	}
	size_t first = first_unknown(unknown, check->mask, size);
	if (first == size)
		return NULL;
	if (first >= ObservedBytes)
		return g_strdup_printf("X in byte %zu", first);
	return nq_format_seen(seen, check->mask, unknown, MIN(size, ObservedBytes));
}

static void add_observation(struct nq_execution *execution, guint index)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const uint8_t *seen = execution->traces[index].seen;
	const uint8_t *unknown = unknown_bits(execution, index);
	g_autofree char *with_unknown = unknown ? observed_unknown(action, seen, unknown) : NULL;
	struct nq_observation *observation =
		nq_record_append(execution->record->observations, &nq_observation_layout);
	nq_set_text(&observation->id, action->check->observe);
	nq_take_text(&observation->value, with_unknown ? g_strdup(with_unknown) : observed_value(action, seen));
	/* Nothing is promised here, so an X is no failure. But nothing was observed either. */
	if (with_unknown)
		nq_worsen(execution, NQ_INCONCLUSIVE, "the chip drove X where %s is observed: saw %s",
		          observation->id, with_unknown);
}

static size_t first_wrong_byte(const struct nq_execution *execution, guint index, struct mismatch mismatch)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const uint8_t *mask = action->check->mask;
	size_t size = action->frame.read_count;
	if (mismatch.expected_unknown)
		return first_unknown(mismatch.expected_unknown, mask, size);
	if (mismatch.is_unknown)
		return first_unknown(unknown_bits(execution, index), mask, size);
	return mismatch.expected ? first_difference(mismatch.expected, execution->traces[index].seen, mask, size)
	                         : 0;
}

/* For bytes that may be NULL. */
static const uint8_t *skip_bytes(const uint8_t *bytes, size_t count)
{
	return bytes ? bytes + count : NULL;
}

static void fail_frame(struct nq_execution *execution, guint index, struct mismatch mismatch)
{
	const struct nq_action *action = nq_action_at(execution->plan, index);
	const struct nq_check *check = action->check;
	const uint8_t *seen = execution->traces[index].seen;
	size_t size = action->frame.read_count;
	size_t wrong = first_wrong_byte(execution, index, mismatch);
	size_t from = wrong < ShownBytes ? 0 : wrong & ~(size_t)7;
	size_t count = MIN(size - from, ShownBytes);
	const uint8_t *mask = skip_bytes(check->mask, from);
	g_autofree char *expected = mismatch.expected
	                                ? nq_format_seen(mismatch.expected + from, mask,
	                                                 skip_bytes(mismatch.expected_unknown, from), count)
	                                : NULL;
	g_autofree char *found =
		nq_format_seen(seen + from, NULL, skip_bytes(unknown_bits(execution, index), from), count);

	g_autoptr(GString) summary = g_string_new(NULL);
	if (action->frame.lanes.opcode)
		g_string_append_printf(summary, "%02Xh", action->frame.send.data[0]);
	else
		g_string_append(summary, "frame with no opcode");
	if (nq_frame_address(&action->frame) >= 0)
		g_string_append_printf(summary, " at %06Xh", nq_frame_address(&action->frame));
	g_string_append_printf(summary,
	                       ": %s: ", check->says && !mismatch.is_unknown ? check->says : mismatch.what);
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
	struct mismatch mismatch = find_mismatch(execution, index);
	if (check->observe)
		add_observation(execution, index);
	bool compares = compares_bytes(check) || (action->kind == NQ_DO_STATEMENT && !check->observe);
	execution->judged |= compares && check->otherwise == NQ_ELSE_FAIL;
	if (!mismatch.what)
		return;

	if (mismatch.is_unknown) {
		fail_frame(execution, index, mismatch);
		execution->ended |= check->otherwise != NQ_ELSE_FAIL || !execution->test->keep_going;
		return;
	}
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
