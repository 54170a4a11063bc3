#include "vector/facts.h"

#include "vector/expression.h"

enum { SettingsForEachCmp = 32 };

static void add_bytes(cJSON *object, const char *key, const uint8_t *bytes, size_t count)
{
	g_autofree char *hex = nq_format_hex(bytes, NULL, count);
	cJSON_AddRawToObject(object, key, hex);
}

static void add_flags(cJSON *object, struct nq_names names, uint32_t bits)
{
	for (int i = 0; i < names.count; i++)
		cJSON_AddBoolToObject(object, nq_name_at(names, i), (int)(bits >> i & 1));
}

/* Bits that a test may flip without locking anything or changing what the pins do. */
static uint32_t harmless_bits(const struct nq_profile *profile)
{
	uint32_t risky =
		profile->mask[NQ_SRP0] | profile->mask[NQ_SRP1] | profile->mask[NQ_QE] | profile->mask[NQ_WPS];
	return nq_writable_mask(profile) & ~risky;
}

static bool protects_nothing(const struct nq_profile *profile, uint32_t registers)
{
	return profile->has_protection ? !nq_protected_range(profile, registers).size
	                               : !(registers & profile->mask[NQ_BP]);
}

static unsigned count_mixed_registers(uint32_t registers)
{
	unsigned count = 0;
	for (unsigned index = 0; index < NQ_REGISTERS; index++) {
		uint32_t bits = registers & nq_register_mask(index);
		count += bits != 0 && bits != nq_register_mask(index);
	}
	return count;
}

/* A harmless setting that protects nothing, in which as many registers as possible hold both zeros and ones.
 * An undriven line cannot read like that. DC is left alone, because it changes the frames of reads. */
static uint32_t marked_registers(const struct nq_profile *profile)
{
	enum { MostTries = 1 << 12 };
	uint32_t free_bits = harmless_bits(profile) & ~profile->mask[NQ_DC];
	uint32_t best = profile->delivery;
	uint32_t flips = 0;
	for (int tries = 0; tries < MostTries; tries++) {
		uint32_t registers = profile->delivery ^ flips;
		if (protects_nothing(profile, registers) &&
		    count_mixed_registers(registers) > count_mixed_registers(best))
			best = registers;
		flips = (flips - free_bits) & free_bits; /* the next subset of those bits */
	}
	return best;
}

/* Whether the profile has all that a test of the feature needs: a way in, a way out, and a way to see it. */
static void add_features(cJSON *part, const struct nq_profile *profile)
{
	bool suspends = nq_command_named(profile, "suspend") && nq_command_named(profile, "resume") &&
	                profile->mask[NQ_SUS] && nq_sector_eraser(profile)->suspendable;
	bool sleeps = nq_command_named(profile, "power_down") && nq_command_named(profile, "wake");
	bool has_qpi = nq_command_named(profile, "enter_qpi") && nq_command_named(profile, "mode_reset");
	bool qe_is_fixed_on = profile->delivery & profile->kind_mask[NQ_FIXED] & profile->mask[NQ_QE];
	nq_json_set_int(part, "suspends", suspends);
	nq_json_set_int(part, "sleeps", sleeps);
	nq_json_set_int(part, "has_qpi", has_qpi);
	nq_json_set_int(part, "wp_is_data", qe_is_fixed_on);
	nq_json_set_int(part, "programs_once", profile->programs_once);
}

static void add_part(cJSON *part, const struct nq_profile *profile)
{
	nq_json_set_text(part, "name", profile->name);
	nq_json_set_int(part, "size", profile->size);
	nq_json_set_int(part, "full_size", profile->full_size);
	nq_json_set_int(part, "page", profile->page);
	nq_json_set_int(part, "large_page", profile->large_page);
	nq_json_set_int(part, "sector", profile->sector);
	nq_json_set_int(part, "unique_id_bytes", profile->unique_id_bytes);
	nq_json_set_int(part, "delivery", profile->delivery);
	nq_json_set_int(part, "writable", nq_writable_mask(profile));
	nq_json_set_int(part, "quad_enable", profile->mask[NQ_QE]);
	nq_json_set_int(part, "read_only", profile->kind_mask[NQ_READ_ONLY]);
	nq_json_set_int(part, "harmless", harmless_bits(profile));
	nq_json_set_int(part, "flipped", profile->delivery ^ harmless_bits(profile));
	nq_json_set_int(part, "marked", marked_registers(profile));
	add_features(part, profile);
	nq_json_set_int(part, "last_sector", profile->size - profile->sector);
	nq_json_set_int(part, "middle", profile->size / 2);
	add_bytes(part, "jedec_id", profile->jedec_id, 3);
	add_bytes(part, "maker_id", profile->jedec_id, 1);
	uint8_t device_id = (uint8_t)profile->device_id;
	if (profile->device_id >= 0)
		add_bytes(part, "device_id", &device_id, 1);
	add_bytes(part, "qpi_dummy", profile->qpi_dummy, 4);
}

/* Whether a test can know beforehand what the command returns. */
static bool has_known_reply(const struct nq_profile *profile, const struct nq_command *command)
{
	bool sends_device_id = command->role == NQ_WAKE || command->role == NQ_READ_MAKER_DEVICE;
	if (sends_device_id && profile->device_id < 0)
		return false;
	return nq_role_of(command)->replies && !nq_role_of(command)->reply_varies && !command->uncertain;
}

static const char *target_of(const struct nq_command *command)
{
	switch (nq_role_of(command)->target) {
	case NQ_TO_REGISTER:
		return "register";
	case NQ_TO_ARRAY:
		return "array";
	case NQ_TO_SECURITY:
		return "security";
	default:
		return "other";
	}
}

static const char *reply_of(const struct nq_command *command)
{
	switch (command->role) {
	case NQ_READ:
	case NQ_READ_WRAPPED:
		return "array";
	case NQ_READ_SECURITY:
		return "security";
	case NQ_READ_JEDEC_ID:
		return "jedec_id";
	case NQ_READ_MAKER_DEVICE:
		return "maker_device";
	case NQ_WAKE:
		return "device_id";
	case NQ_READ_SFDP:
		return "sfdp";
	default:
		return "other";
	}
}

/* The bits out of S23-S0 that the command reads or writes. */
static uint32_t register_bits(const struct nq_command *command)
{
	if (command->role == NQ_READ_REGISTER)
		return nq_register_mask(command->first_register);
	return command->role == NQ_WRITE_REGISTER ? nq_written_bits(command) : 0;
}

/* How many rows the list `protection` has, and the place of one of them in the profile's table. */
static unsigned count_rows(const struct nq_profile *profile)
{
	if (!profile->has_protection)
		return 0;
	return (profile->mask[NQ_CMP] ? 2U : 1U) << nq_field_named(profile, "BP")->width;
}

static unsigned setting_of_row(const struct nq_profile *profile, unsigned row)
{
	unsigned bp_values = 1U << nq_field_named(profile, "BP")->width;
	return row / bp_values * SettingsForEachCmp + row % bp_values;
}

/* Adds the row that protects the least, among those that protect whole blocks of this size, or among those
 * that cut through one. A part may have no such row. */
static void add_smallest_row(cJSON *fact, const char *key, const struct nq_profile *profile,
                             uint32_t block_bytes, bool cuts_block)
{
	uint32_t least_bytes = UINT32_MAX;
	for (unsigned row = 0; row < count_rows(profile); row++) {
		unsigned setting = setting_of_row(profile, row);
		uint32_t size = profile->protection[setting].size;
		if (profile->protection_unstated >> setting & 1)
			continue;
		if (size && size < least_bytes && (size % block_bytes != 0) == cuts_block) {
			least_bytes = size;
			nq_json_set_int(fact, key, row);
		}
	}
}

static void add_command(cJSON *fact, const struct nq_profile *profile, const struct nq_command *command)
{
	nq_json_set_text(fact, "name", command->key);
	nq_json_printf(fact, "code", "%02Xh", command->opcode);
	nq_json_set_text(fact, "role", nq_role_of(command)->name);
	nq_json_set_text(fact, "time", command->symbol == NQ_NO_SYMBOL ? "" : nq_symbol_name(command->symbol));
	enum nq_target target = nq_role_of(command)->target;
	nq_json_set_text(fact, "target", target_of(command));
	nq_json_set_text(fact, "returns", reply_of(command));
	nq_json_set_text(fact, "read_back", target == NQ_TO_SECURITY ? "read_security" : "read");
	const struct {
		const char *key;
		int64_t value;
	} numbers[] = {
		{"opcode", command->opcode},
		{"address_lanes", command->lanes.address},
		{"data_lanes", command->lanes.data},
		{"address_bytes", command->address_bytes},
		{"dummy", command->dummy},
		{"long_dummy", command->long_dummy},
		{"mode_clocks", command->has_mode_byte ? nq_clocks_per_byte(command->lanes.address) : 0},
		{"alignment", command->alignment},
		{"size", command->size},
		{"register", command->first_register},
		{"bytes", command->register_count},
		{"short_write_clears", command->short_write_clears},
		{"continuous", command->continuous},
		{"wraps", command->wraps},
		{"suspendable", command->suspendable},
		{"qpi_only", command->qpi_only},
		{"uncertain", command->uncertain},
		{"refusal_clears_wel", command->refusal_clears_wel},
		{"needs_qe", nq_needs_quad_enable(command)},
		{"takes_data", nq_takes_data(command)},
		{"writes", nq_role_of(command)->self_timed},
		{"programs_array", target == NQ_TO_ARRAY && nq_takes_data(command)},
		{"enables_write", command->role == NQ_WRITE_ENABLE || command->role == NQ_VOLATILE_ENABLE},
		{"harmless_bits", harmless_bits(profile) & register_bits(command)},
		{"clocks_per_byte", nq_clocks_per_byte(command->lanes.data)},
		{"known_reply", has_known_reply(profile, command)},
		{"rolls_over", command->rolls_over},
		{"progress_after",
	     profile->wait_ns[nq_takes_data(command) ? NQ_PROGRAM_PROGRESS : NQ_ERASE_PROGRESS]},
		{"erased_only", command->erased_only},
	};
	for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
		nq_json_set_int(fact, numbers[i].key, numbers[i].value);
	if (target == NQ_TO_ARRAY) {
		add_smallest_row(fact, "protecting_row", profile, MAX(command->size, profile->sector), false);
		add_smallest_row(fact, "overlapping_row", profile, MAX(command->size, profile->sector), true);
	}
	add_flags(cJSON_AddObjectToObject(fact, "accepted"), NQ_NAMES(nq_state_names), command->accepted);
	add_flags(cJSON_AddObjectToObject(fact, "unstated"), NQ_NAMES(nq_state_names), command->unstated);
	add_flags(cJSON_AddObjectToObject(fact, "promised"), NQ_NAMES(nq_state_names),
	          command->accepted & ~command->unstated);
	add_flags(cJSON_AddObjectToObject(fact, "ignored"), NQ_NAMES(nq_state_names),
	          ~(command->accepted | command->unstated));
}

static void add_field(cJSON *fact, const struct nq_profile *profile, const struct nq_field *field)
{
	nq_json_set_text(fact, "name", field->key);
	nq_json_set_text(fact, "kind", nq_field_kind_names[field->kind]);
	nq_json_set_text(fact, "reader", nq_register_reader(profile, field->bit / 8)->key);
	if (nq_register_writer(profile, field->bit / 8))
		nq_json_set_text(fact, "writer", nq_register_writer(profile, field->bit / 8)->key);
	nq_json_set_int(fact, "place", field - nq_field_at(profile, 0));
	nq_json_set_int(fact, "bit", field->bit);
	nq_json_set_int(fact, "width", field->width);
	nq_json_set_int(fact, "mask", field->mask);
	nq_json_set_int(fact, "register", field->bit / 8);
	nq_json_set_int(fact, "max", field->mask >> field->bit);
	nq_json_set_int(fact, "default", (profile->delivery & field->mask) >> field->bit);
	nq_json_set_int(fact, "writable", (field->mask & nq_writable_mask(profile)) != 0);
	nq_json_set_int(fact, "harmless", (field->mask & harmless_bits(profile)) != 0);
}

static void add_times(cJSON *facts, const struct nq_profile *profile)
{
	cJSON *times = cJSON_AddObjectToObject(facts, "time");
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++) {
		cJSON *fact = cJSON_AddObjectToObject(times, nq_symbol_name(symbol));
		nq_json_set_text(fact, "name", nq_symbol_name(symbol));
		nq_json_set_time(fact, "typical", profile->limit[symbol].typical_ns);
		nq_json_set_time(fact, "max", profile->limit[symbol].max_ns);
		nq_json_set_time(fact, "longest", nq_longest_ns(profile, symbol));
	}
	cJSON *waits = cJSON_AddObjectToObject(facts, "waits");
	for (int i = 0; i < NQ_WAITS; i++)
		nq_json_set_int(waits, nq_wait_names[i], profile->wait_ns[i]);
}

/* Where the protected area meets the rest. With all or nothing protected there is no such place, so the
 * middle of the array stands in for it. */
static uint32_t protection_boundary(const struct nq_profile *profile, uint32_t first, uint32_t size)
{
	if (size % profile->size == 0)
		return profile->size / 2;
	return first ? first : size;
}

static void add_protection_row(cJSON *row, const struct nq_profile *profile, unsigned setting)
{
	unsigned cmp = setting / SettingsForEachCmp;
	unsigned bp = setting % SettingsForEachCmp;
	uint32_t first = profile->protection[setting].first;
	uint32_t size = profile->protection[setting].size;
	nq_json_printf(row, "name", "CMP=%u BP=%02Xh", cmp, bp);
	nq_json_set_int(row, "cmp", cmp);
	nq_json_set_int(row, "bp", bp);
	nq_json_set_int(row, "first", first);
	nq_json_set_int(row, "size", size);
	nq_json_set_int(row, "chip_erase", (int64_t)(profile->chip_erase_promised >> setting & 1));
	nq_json_set_int(row, "unstated", (int64_t)(profile->protection_unstated >> setting & 1));
	nq_json_set_int(row, "end", first + size);
	nq_json_set_int(row, "boundary", protection_boundary(profile, first, size));
	uint32_t last_sector = profile->size - profile->sector;
	nq_json_set_int(row, "inside", first ? last_sector : 0);
	if (size < profile->size)
		nq_json_set_int(row, "outside", first ? 0 : last_sector);
}

static void add_protection(cJSON *rows, const struct nq_profile *profile)
{
	for (unsigned row = 0; row < count_rows(profile); row++)
		add_protection_row(nq_json_append(rows), profile, setting_of_row(profile, row));
}

static void add_security(cJSON *registers, const struct nq_profile *profile)
{
	for (unsigned i = 0; i < profile->security_count; i++) {
		cJSON *fact = nq_json_append(registers);
		unsigned next = profile->security_reads_across ? (i + 1) % profile->security_count : i;
		nq_json_printf(fact, "name", "%06X", profile->security_address[i]);
		nq_json_set_int(fact, "at", profile->security_address[i]);
		nq_json_set_int(fact, "size", profile->security_size);
		nq_json_set_int(fact, "read_wraps_to", profile->security_address[next]);
		for (guint j = 0; j < profile->fields->len; j++)
			if (nq_field_at(profile, j)->mask == profile->security_lock[i])
				nq_json_set_text(fact, "lock", nq_field_at(profile, j)->key);
	}
}

cJSON *nq_facts_new(const struct nq_profile *profile)
{
	cJSON *facts = cJSON_CreateObject();
	add_part(cJSON_AddObjectToObject(facts, "part"), profile);
	cJSON *commands = cJSON_AddObjectToObject(facts, "cmd");
	for (guint i = 0; i < profile->commands->len; i++)
		add_command(cJSON_AddObjectToObject(commands, nq_command_at(profile, i)->key), profile,
		            nq_command_at(profile, i));
	cJSON *fields = cJSON_AddObjectToObject(facts, "field");
	for (guint i = 0; i < profile->fields->len; i++)
		add_field(cJSON_AddObjectToObject(fields, nq_field_at(profile, i)->key), profile,
		          nq_field_at(profile, i));
	add_times(facts, profile);
	add_protection(cJSON_AddArrayToObject(facts, "protection"), profile);
	add_security(cJSON_AddArrayToObject(facts, "security"), profile);

	uint32_t promised = 0;
	for (int i = 0; i < NQ_PROMISES; i++)
		promised |= (uint32_t)profile->promise[i] << i;
	add_flags(cJSON_AddObjectToObject(facts, "promise"), NQ_NAMES(nq_promise_names), promised);

	cJSON *sfdp = cJSON_AddObjectToObject(facts, "sfdp");
	add_bytes(sfdp, "bytes", profile->sfdp, profile->sfdp_size);
	add_bytes(sfdp, "judged", profile->sfdp_care, profile->sfdp_size);
	return facts;
}

bool nq_requirement_applies(const struct nq_profile *profile, const cJSON *facts, const cJSON *requirement,
                            GError **error)
{
	const cJSON *condition = nq_member(requirement, "if");
	if (!condition)
		return true;
	struct nq_arena arena = {0};
	struct nq_context context = {.arena = &arena, .facts = facts};
	g_autoptr(GError) cause = NULL;
	bool applies =
		nq_value_true(nq_evaluate(&context, NULL, nq_without_equals_sign(condition->valuestring), &cause));
	nq_arena_clear(&arena);
	if (!cause)
		return applies;
	g_autofree char *place = nq_read_place(profile->reader, condition);
	return nq_fail(error, NQ_EXIT_INPUT, "%s: %s", place, cause->message);
}
