/* A profile's register fields and commands. */
#include "part/profile_sections.h"

int64_t nq_profile_read_size(struct nq_profile *profile, const cJSON *node, int64_t min, int64_t max,
                             int64_t fallback)
{
	int64_t size = nq_read_int(profile->reader, node, min, max, fallback);
	if (size & (size - 1))
		nq_read_expected(profile->reader, node, "a power of two");
	return size;
}

static void read_field(struct nq_profile *profile, const cJSON *node)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *json = nq_read_object(reader, node, "bit width kind default name purpose");
	struct nq_field field = {.key = node->string};
	field.name = nq_read_text(reader, nq_member(json, "name"), field.key);
	field.purpose = nq_read_text(reader, nq_member(json, "purpose"), field.name);
	field.bit = nq_read_int(reader, nq_read_required(reader, json, "bit"), 0, NQ_REGISTERS * 8 - 1, 0);
	field.width = nq_read_int(reader, nq_member(json, "width"), 1, 8 - field.bit % 8, 1);
	field.kind =
		nq_read_choice(reader, nq_read_required(reader, json, "kind"), NQ_NAMES(nq_field_kind_names), 0);
	field.mask = ((1U << field.width) - 1) << field.bit;
	for (guint i = 0; i < profile->fields->len; i++)
		if (nq_field_at(profile, i)->mask & field.mask)
			nq_read_fail(reader, node, "expected bits of its own, but it overlaps %s",
			             nq_field_at(profile, i)->key);

	profile->delivery |= nq_read_int(reader, nq_member(json, "default"), 0, (1 << field.width) - 1, 0)
	                     << field.bit;
	profile->kind_mask[field.kind] |= field.mask;
	int meaning = nq_find_name(NQ_NAMES(nq_meaning_names), field.key);
	if (meaning >= 0) {
		profile->mask[meaning] = field.mask;
		nq_read_int(reader, nq_member(json, "width"), 1, meaning == NQ_BP ? 5 : 1, 1);
	}
	if (meaning == NQ_WIP)
		nq_read_int(reader, nq_member(json, "bit"), 0, 7, 0);
	g_array_append_val(profile->fields, field);
}

void nq_profile_read_fields(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *fields = nq_read_object(reader, nq_read_required(reader, profile->json, "fields"), NULL);
	nq_read_required(reader, fields, "WIP");
	nq_read_required(reader, fields, "WEL");
	for (const cJSON *item = fields ? fields->child : NULL; item && !reader->error; item = item->next)
		read_field(profile, item);
}

uint32_t nq_profile_read_field_name(struct nq_profile *profile, const cJSON *node)
{
	const struct nq_field *field = nq_field_named(profile, nq_read_text(profile->reader, node, ""));
	if (!field)
		nq_read_expected(profile->reader, node, "the name of a register field");
	return field ? field->mask : 0;
}

static void read_frame_shape(struct nq_profile *profile, const cJSON *json, struct nq_command *command)
{
	struct nq_reader *reader = profile->reader;
	GError *cause = NULL;
	const cJSON *lanes = nq_member(json, "lanes");
	if (nq_parse_lanes(nq_read_text(reader, lanes, "1-1-1"), &command->lanes, &cause) &&
	    command->lanes.opcode != 1)
		nq_read_expected(reader, lanes, "the lanes in SPI mode, which start with 1");
	nq_read_adopt(reader, lanes, cause);
	command->address_bytes = nq_role_of(command)->takes_address ? 3 : 0;
	command->has_mode_byte = nq_member(json, "mode") != NULL;
	command->mode_byte = nq_read_hex_number(reader, nq_member(json, "mode"), 0xFF, 0xFF);
	command->dummy = nq_read_int(reader, nq_member(json, "dummy"), 0, 64, 0);
	command->long_dummy = nq_read_int(reader, nq_member(json, "long_dummy"), 0, 64, command->dummy);
	command->alignment = nq_profile_read_size(profile, nq_member(json, "alignment"), 1, 16, 1);
	command->continuous = nq_read_flag(reader, nq_member(json, "continuous"), false);
	command->wraps = nq_read_flag(reader, nq_member(json, "wraps"), false);
	command->qpi_only = nq_read_flag(reader, nq_member(json, "qpi_only"), false);
	command->uncertain = nq_read_flag(reader, nq_member(json, "uncertain"), false);
	command->max_hz =
		nq_read_int(reader, nq_member(json, "max_mhz"), 1, 1000, profile->max_hz / 1000000) * 1000000;
	command->high_speed_hz =
		nq_read_int(reader, nq_member(json, "high_speed_mhz"), 1, 1000, command->max_hz / 1000000) * 1000000;
	command->long_dummy_hz =
		nq_read_int(reader, nq_member(json, "long_dummy_mhz"), 1, 1000, command->max_hz / 1000000) * 1000000;
	if (command->continuous)
		nq_read_required(reader, json, "mode");
}

/* The part's promise covers its plain reads. Any read may say otherwise for itself. */
static void read_rollover(struct nq_profile *profile, const cJSON *json, struct nq_command *command)
{
	const cJSON *given = nq_member(json, "rolls_over");
	bool is_plain = command->lanes.data == command->lanes.address && command->alignment == 1;
	if (command->role != NQ_READ)
		return;
	command->rolls_over =
		nq_read_flag(profile->reader, given, is_plain && profile->promise[NQ_READ_ROLLS_OVER]);
	command->stops_at_top = given ? !command->rolls_over : profile->denied[NQ_READ_ROLLS_OVER];
}

static void read_effect(struct nq_profile *profile, const cJSON *json, struct nq_command *command)
{
	struct nq_reader *reader = profile->reader;
	if (nq_role_of(command)->self_timed)
		nq_read_required(reader, json, "time");
	if (command->role == NQ_ERASE)
		nq_read_required(reader, json, "size");
	if (command->role == NQ_READ_REGISTER || command->role == NQ_WRITE_REGISTER)
		nq_read_required(reader, json, "register");
	command->symbol = nq_read_choice(reader, nq_member(json, "time"), NQ_NAMES(nq_symbols),
	                                 command->role == NQ_SUSPEND ? NQ_TSUS : NQ_NO_SYMBOL);
	command->size = nq_profile_read_size(profile, nq_member(json, "size"), 64, profile->size,
	                                     command->role == NQ_ERASE_CHIP ? profile->size : 0);
	command->suspendable = nq_read_flag(reader, nq_member(json, "suspendable"), false);
	command->erased_only = nq_read_flag(reader, nq_member(json, "erased_only"), false);
	command->refusal_clears_wel = nq_read_flag(reader, nq_member(json, "refusal_clears_wel"), false);
	command->first_register = nq_read_int(reader, nq_member(json, "register"), 0, NQ_REGISTERS - 1, 0);
	command->register_count =
		nq_read_int(reader, nq_member(json, "bytes"), 1, NQ_REGISTERS - command->first_register, 1);
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, nq_read_array(reader, nq_member(json, "short_write_clears")))
		command->short_write_clears |= nq_profile_read_field_name(profile, item);
}

static void read_command(struct nq_profile *profile, const cJSON *node)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *json = nq_read_object(
		reader, node,
		"opcode role lanes mode dummy long_dummy alignment continuous wraps rolls_over erased_only qpi_only uncertain "
		"max_mhz high_speed_mhz long_dummy_mhz time size suspendable refusal_clears_wel register bytes short_write_clears");
	struct nq_command command = {.key = node->string, .section = nq_section(profile, node->string)};
	nq_read_hex(reader, nq_read_required(reader, json, "opcode"), &command.opcode, 1);
	command.role = nq_read_choice(reader, nq_read_required(reader, json, "role"), NQ_NAMES(nq_roles), NQ_NOP);
	read_frame_shape(profile, json, &command);
	read_rollover(profile, json, &command);
	read_effect(profile, json, &command);
	const struct nq_command *twin = nq_command_for_opcode(profile, command.opcode);
	if (twin)
		nq_read_fail(reader, node, "expected an opcode of its own, but %02Xh is also %s", command.opcode,
		             twin->key);
	g_array_append_val(profile->commands, command);
}

/* Lists are of opcodes, as in a datasheet's tables. One that the part lacks is passed over, so that
 * a profile can remove an inherited command without copying every list. */
static void read_state_lists(struct nq_profile *profile, const char *key, bool unstated)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *list = NULL;
	cJSON_ArrayForEach (list,
	                    nq_read_object_of(reader, nq_member(profile->json, key), NQ_NAMES(nq_state_names))) {
		g_autoptr(GByteArray) opcodes = g_byte_array_new();
		GError *cause = NULL;
		nq_parse_hex(nq_read_text(reader, list, ""), opcodes, NULL, &cause);
		nq_read_adopt(reader, list, cause);
		for (guint i = 0; i < opcodes->len; i++) {
			struct nq_command *command =
				(struct nq_command *)nq_command_for_opcode(profile, opcodes->data[i]);
			uint32_t state_bit = 1U << nq_find_name(NQ_NAMES(nq_state_names), list->string);
			if (command && unstated)
				command->unstated |= state_bit;
			else if (command)
				command->accepted |= state_bit;
		}
	}
}

/* What the engine itself needs, to identify, poll, back up and restore a chip. */
static void require_basics(struct nq_profile *profile, const cJSON *commands)
{
	static const enum nq_role roles[] = {NQ_READ, NQ_READ_JEDEC_ID, NQ_WRITE_ENABLE, NQ_WRITE_DISABLE,
	                                     NQ_PROGRAM};
	struct nq_reader *reader = profile->reader;
	for (size_t i = 0; i < G_N_ELEMENTS(roles); i++) {
		const char *word = nq_roles[roles[i]].name;
		if (!nq_command_for_role(profile, roles[i]))
			nq_read_fail(reader, commands, "expected a command with the role %s", word);
	}
	const struct nq_command *eraser = nq_sector_eraser(profile);
	if (!eraser || eraser->role != NQ_ERASE || eraser->size < profile->large_page)
		nq_read_fail(reader, commands, "expected an erase named sector_erase, of at least a page");
	else
		profile->sector = eraser->size;
	for (guint i = 0; i < profile->fields->len; i++) {
		const struct nq_field *field = nq_field_at(profile, i);
		bool written = field->mask & (nq_writable_mask(profile) | profile->kind_mask[NQ_ONE_TIME]);
		if (!nq_register_reader(profile, field->bit / 8) ||
		    (written && !nq_register_writer(profile, field->bit / 8)))
			nq_read_fail(reader, commands,
			             "expected commands that read and write register %d, which holds %s", field->bit / 8,
			             field->key);
	}
	if (nq_command_for_role(profile, NQ_RESET) && !nq_command_for_role(profile, NQ_RESET_ENABLE))
		nq_read_fail(reader, commands, "expected a command with the role reset_enable beside reset");
	if (nq_command_for_role(profile, NQ_READ_UNIQUE_ID))
		nq_read_required(reader, nq_member(profile->json, "identity"), "unique_id_bytes");
}

void nq_profile_read_commands(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *commands = nq_read_object(reader, nq_read_required(reader, profile->json, "commands"), NULL);
	for (const cJSON *item = commands ? commands->child : NULL; item && !reader->error; item = item->next)
		read_command(profile, item);
	read_state_lists(profile, "accepted", false);
	read_state_lists(profile, "unstated", true);
	require_basics(profile, commands);

	const cJSON *dummies = nq_read_array(reader, nq_member(profile->json, "qpi_dummy"));
	if (dummies && cJSON_GetArraySize(dummies) != 4)
		nq_read_fail(reader, dummies, "expected four numbers, one for each value of P5-P4");
	for (int i = 0; i < 4; i++)
		profile->qpi_dummy[i] = nq_read_int(reader, cJSON_GetArrayItem(dummies, i), 2, 64, 2);
}
