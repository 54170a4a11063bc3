/* Questions about a loaded profile. */
#include "part/profile.h"

bool nq_parse_lanes(const char *text, struct nq_lanes *lanes, GError **error)
{
	g_autofree char *word = g_strstrip(g_strdup(text));
	if (!g_regex_match_simple("^[0124]-[124]-[124]$", word, G_REGEX_RAW, 0))
		return nq_fail(error, NQ_EXIT_INPUT,
		               "expected lanes such as \"1-4-4\" (each 1, 2 or 4; the first may be 0), found \"%s\"",
		               text);
	*lanes = (struct nq_lanes){word[0] - '0', word[2] - '0', word[4] - '0'};
	return true;
}

const struct nq_command *nq_command_named(const struct nq_profile *profile, const char *key)
{
	for (guint i = 0; i < profile->commands->len; i++)
		if (g_ascii_strcasecmp(nq_command_at(profile, i)->key, key) == 0)
			return nq_command_at(profile, i);
	return NULL;
}

const struct nq_command *nq_command_for_opcode(const struct nq_profile *profile, uint8_t opcode)
{
	for (guint i = 0; i < profile->commands->len; i++)
		if (nq_command_at(profile, i)->opcode == opcode)
			return nq_command_at(profile, i);
	return NULL;
}

/* Of several, the one that every bench can send: single-lane, and with the fewest dummy clocks. */
const struct nq_command *nq_command_for_role(const struct nq_profile *profile, enum nq_role role)
{
	const struct nq_command *best = NULL;
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (command->role == role &&
		    (!best || command->lanes.data * 256 + command->dummy < best->lanes.data * 256 + best->dummy))
			best = command;
	}
	return best;
}

const struct nq_command *nq_register_reader(const struct nq_profile *profile, unsigned index)
{
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (command->role == NQ_READ_REGISTER && command->first_register == index)
			return command;
	}
	return NULL;
}

/* The widest write, because a short one may clear bits in the register that it leaves out. */
const struct nq_command *nq_register_writer(const struct nq_profile *profile, unsigned index)
{
	const struct nq_command *best = NULL;
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (command->role == NQ_WRITE_REGISTER && index - command->first_register < command->register_count &&
		    (!best || command->register_count > best->register_count))
			best = command;
	}
	return best;
}

const struct nq_command *nq_sector_eraser(const struct nq_profile *profile)
{
	return nq_command_named(profile, "sector_erase");
}

const struct nq_command *nq_output_read(const struct nq_profile *profile, unsigned lanes)
{
	for (guint i = 0; i < profile->commands->len; i++) {
		const struct nq_command *command = nq_command_at(profile, i);
		if (command->role == NQ_READ && command->lanes.address == 1 && command->lanes.data == lanes)
			return command;
	}
	return NULL;
}

const struct nq_field *nq_field_at_bit(const struct nq_profile *profile, unsigned bit)
{
	for (guint i = 0; i < profile->fields->len; i++)
		if (nq_field_at(profile, i)->mask >> bit & 1)
			return nq_field_at(profile, i);
	return NULL;
}

const struct nq_field *nq_field_named(const struct nq_profile *profile, const char *key_or_name)
{
	const struct nq_field *by_name = NULL;
	for (guint i = 0; i < profile->fields->len; i++) {
		const struct nq_field *field = nq_field_at(profile, i);
		if (g_ascii_strcasecmp(field->key, key_or_name) == 0)
			return field;
		if (g_ascii_strcasecmp(field->name, key_or_name) == 0)
			by_name = field;
	}
	return by_name;
}

const char *nq_section(const struct nq_profile *profile, const char *topic)
{
	return nq_json_text(nq_member(profile->json, "sections"), topic);
}

uint32_t nq_slowest_hz(const struct nq_profile *profile)
{
	uint32_t hz = profile->max_hz;
	for (guint i = 0; i < profile->commands->len; i++)
		hz = MIN(hz, nq_command_at(profile, i)->max_hz);
	return hz;
}

bool nq_needs_quad_enable(const struct nq_command *command)
{
	return (command->lanes.data == 4 && command->role != NQ_SET_WRAP) || command->role == NQ_ENTER_QPI;
}

unsigned nq_qpi_dummy(const struct nq_profile *profile, const struct nq_command *command, unsigned setting)
{
	/* Elsewhere the dummy clocks are bytes, which take a quarter of the clocks on four lanes. */
	if (!nq_role_of(command)->reads_memory)
		return command->dummy / 4;
	return profile->qpi_dummy[setting] - (command->has_mode_byte ? 2 : 0);
}

uint32_t nq_carried_bits(const struct nq_profile *profile, uint32_t bits)
{
	uint32_t carried = 0;
	for (unsigned index = 0; index < NQ_REGISTERS; index++) {
		const struct nq_command *writer = nq_register_writer(profile, index);
		if (writer && bits & nq_register_mask(index))
			carried |= nq_written_bits(writer);
	}
	return carried;
}

uint32_t nq_writable_mask(const struct nq_profile *profile)
{
	return profile->kind_mask[NQ_NON_VOLATILE] | profile->kind_mask[NQ_VOLATILE];
}

uint32_t nq_known_mask(const struct nq_profile *profile)
{
	uint32_t known = 0;
	for (int kind = 0; kind < NQ_FIELD_KINDS; kind++)
		known |= profile->kind_mask[kind];
	return known;
}

uint32_t nq_unwritten_mask(const struct nq_profile *profile)
{
	uint32_t fixed_at_zero = profile->kind_mask[NQ_FIXED] & ~profile->delivery;
	return ~nq_known_mask(profile) | profile->kind_mask[NQ_READ_ONLY] | fixed_at_zero;
}

char *nq_describe_bits(const struct nq_profile *profile, uint32_t bits)
{
	GString *text = g_string_new(NULL);
	for (int bit = 8 * NQ_REGISTERS - 1; bit >= 0; bit--) {
		if (!(bits >> bit & 1))
			continue;
		g_string_append_printf(text, "%sS%d", text->len ? ", " : "", bit);
		for (guint i = 0; i < profile->fields->len; i++)
			if (nq_field_at(profile, i)->mask >> bit & 1)
				g_string_append_printf(text, " (%s)", nq_field_at(profile, i)->name);
	}
	return g_string_free(text, FALSE);
}

static unsigned protection_setting(const struct nq_profile *profile, uint32_t registers)
{
	uint32_t mask = profile->mask[NQ_BP];
	unsigned setting = (registers & mask) >> g_bit_nth_lsf(mask, -1);
	return setting | (registers & profile->mask[NQ_CMP] ? 32 : 0);
}

struct nq_range nq_protected_range(const struct nq_profile *profile, uint32_t registers)
{
	if (!profile->has_protection)
		return (struct nq_range){0, 0};
	return profile->protection[protection_setting(profile, registers)];
}

bool nq_protection_is_stated(const struct nq_profile *profile, uint32_t registers)
{
	return !profile->has_protection ||
	       !(profile->protection_unstated >> protection_setting(profile, registers) & 1);
}

uint32_t nq_without_protection(const struct nq_profile *profile, uint32_t registers)
{
	return registers & ~(profile->mask[NQ_BP] | profile->mask[NQ_CMP] | profile->mask[NQ_WPS]);
}

int64_t nq_longest_ns(const struct nq_profile *profile, enum nq_symbol symbol)
{
	if (profile->limit[symbol].max_ns != NQ_NO_TIME)
		return profile->limit[symbol].max_ns;
	return nq_symbols[symbol].longest_ns;
}

bool nq_is_unknown(const struct nq_profile *profile, const char *topic)
{
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_member(profile->json, "unknown"))
		if (!topic || g_strcmp0(cJSON_GetStringValue(item), topic) == 0)
			return true;
	return false;
}
