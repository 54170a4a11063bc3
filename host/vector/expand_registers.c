/* The steps that speak of register fields by name: `set`, `check` and `observe`. */
#include "vector/expand.h"

#include "vector/register_use.h"

struct assignment {
	uint32_t mask, value;
};

static const struct nq_field *find_field(struct nq_expander *expander, const cJSON *node, const char *name)
{
	const struct nq_profile *profile = expander->suite->profile;
	const struct nq_field *field = nq_field_named(profile, name);
	if (!field)
		nq_read_fail(expander->reader, node, "expected a register field of the %s, found \"%s\"",
		             profile->name, name);
	return field;
}

/* A key is a field's name, which may hold an {expression}. */
static struct assignment read_assignment(struct nq_expander *expander, const cJSON *object)
{
	struct assignment assignment = {0};
	for (const cJSON *item = object->child; item; item = item->next) {
		GError *cause = NULL;
		const char *name = nq_interpolate(&expander->context, expander->scope, item->string, &cause);
		nq_read_adopt(expander->reader, item, cause);
		const struct nq_field *field = find_field(expander, item, name);
		if (!field)
			break;
		assignment.mask |= field->mask;
		assignment.value |= nq_argument_int(expander, item, 0, field->mask >> field->bit, 0) << field->bit;
	}
	return assignment;
}

static const char *describe(struct nq_expander *expander, struct assignment assignment)
{
	const struct nq_profile *profile = expander->suite->profile;
	GString *text = g_string_new(NULL);
	for (guint i = 0; i < profile->fields->len; i++) {
		const struct nq_field *field = nq_field_at(profile, i);
		if (field->mask & assignment.mask)
			g_string_append_printf(text, "%s%s should be %u", text->len ? ", " : "", field->name,
			                       (assignment.value & field->mask) >> field->bit);
	}
	return nq_arena_keep(expander->context.arena, g_string_free(text, FALSE));
}

static void add_register_read(struct nq_expander *expander, unsigned index, const struct nq_check *check)
{
	struct nq_frame frame =
		nq_command_frame(expander, nq_register_reader(expander->suite->profile, index), 0);
	frame.read_count = 1;
	nq_add_frame(expander, &frame, check);
	expander->plan->checks |= check->otherwise == NQ_ELSE_FAIL;
}

static void add_checks(struct nq_expander *expander, const cJSON *step, struct assignment wanted)
{
	for (unsigned index = 0; index < NQ_REGISTERS && !expander->reader->error; index++) {
		struct assignment here = {wanted.mask & nq_register_mask(index), wanted.value};
		if (!here.mask)
			continue;
		uint8_t *bytes = nq_arena_alloc(expander->context.arena, 2);
		bytes[0] = (uint8_t)(here.value >> (8 * index));
		bytes[1] = (uint8_t)(here.mask >> (8 * index));
		struct nq_check *check = nq_new_check(expander, step);
		check->expect = (struct nq_bytes){bytes, 1};
		check->mask = bytes + 1;
		check->says = check->says ? check->says : describe(expander, here);
		add_register_read(expander, index, check);
	}
}

void nq_expand_check(struct nq_expander *expander, const cJSON *step)
{
	add_checks(expander, step, read_assignment(expander, nq_member(step, "check")));
}

static void add_register_write(struct nq_expander *expander, const struct nq_command *enable,
                               const struct nq_command *writer, uint32_t value)
{
	struct nq_frame frame = nq_command_frame(expander, enable, 0);
	nq_add_frame(expander, &frame, NULL);
	uint8_t *data = nq_arena_alloc(expander->context.arena, writer->register_count);
	for (unsigned i = 0; i < writer->register_count; i++)
		data[i] = (uint8_t)(value >> (8 * (writer->first_register + i)));
	frame = nq_command_frame(expander, writer, 0);
	frame.data = (struct nq_bytes){data, writer->register_count};
	nq_add_frame(expander, &frame, NULL);
	nq_add_ready(expander);
}

/* Returns the bits that no one-byte write reaches. */
static uint32_t add_byte_writes(struct nq_expander *expander, const struct nq_command *enable, uint32_t bits,
                                uint32_t value)
{
	for (unsigned index = 0; index < NQ_REGISTERS; index++) {
		struct nq_command *writer = nq_arena_alloc(expander->context.arena, sizeof *writer);
		if (!nq_find_byte_writer(expander->suite->profile, index, writer) ||
		    !(bits & nq_written_bits(writer)))
			continue;
		add_register_write(expander, enable, writer, value);
		bits = (bits & ~nq_written_bits(writer)) | (writer->short_write_clears & value);
	}
	return bits;
}

/* A test starts from the delivery state, so the other fields' values are known without a read. */
void nq_expand_set(struct nq_expander *expander, const cJSON *step)
{
	const struct nq_profile *profile = expander->suite->profile;
	const cJSON *node = nq_member(step, "set");
	struct assignment wanted = read_assignment(expander, node);
	bool is_volatile = nq_argument_flag(expander, nq_member(step, "volatile"), false);
	const struct nq_command *enable =
		nq_command_for_role(profile, is_volatile ? NQ_VOLATILE_ENABLE : NQ_WRITE_ENABLE);
	uint32_t fixed = wanted.mask & profile->kind_mask[NQ_FIXED];
	if (!enable)
		nq_read_fail(expander->reader, step, "the %s has no volatile register write", profile->name);
	if (wanted.mask & profile->kind_mask[NQ_READ_ONLY] || (wanted.value ^ profile->delivery) & fixed)
		nq_read_fail(expander->reader, node, "expected fields that can be written, found a read-only one");

	uint32_t value = (expander->registers & ~wanted.mask) | wanted.value;
	expander->registers = value & ~profile->kind_mask[NQ_ONE_TIME];
	uint32_t left = wanted.mask & ~fixed;
	if (expander->suite->sets_bytewise && !expander->reader->error)
		left = add_byte_writes(expander, enable, left, value);
	while (left && !expander->reader->error) {
		const struct nq_command *writer = nq_register_writer(profile, g_bit_nth_lsf(left, -1) / 8);
		add_register_write(expander, enable, writer, value);
		left &= ~nq_written_bits(writer);
	}
	add_checks(expander, step, wanted);
}

void nq_expand_observed_fields(struct nq_expander *expander, const cJSON *step, const char *name)
{
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_read_array(expander->reader, nq_member(step, "fields"))) {
		const struct nq_field *field = find_field(expander, item, nq_argument_name(expander, item));
		if (!field)
			return;
		struct nq_check *check = nq_new_check(expander, step);
		check->field = field;
		check->observe = nq_arena_keep(expander->context.arena, g_strconcat(name, ".", field->key, NULL));
		add_register_read(expander, field->bit / 8, check);
	}
}
