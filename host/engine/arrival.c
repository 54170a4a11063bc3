#include "engine/arrival.h"

#include <string.h>

struct bits {
	const char *name, *purpose;
	uint32_t mask;
};

static struct nq_arrival *add_entry(GPtrArray *list, const struct nq_profile *profile, struct bits bits,
                                    uint32_t registers)
{
	int shift = g_bit_nth_lsf(bits.mask, -1);
	struct nq_arrival *entry = nq_record_append(list, &nq_arrival_layout);
	nq_set_text(&entry->name, bits.name);
	nq_set_text(&entry->purpose, bits.purpose);
	entry->value = (registers & bits.mask) >> shift;
	entry->delivered = (profile->delivery & bits.mask) >> shift;
	return entry;
}

static void add_if_changed(GPtrArray *list, const struct nq_profile *profile,
                           const struct nq_identity *identity, struct bits bits)
{
	if ((identity->registers ^ profile->delivery) & bits.mask)
		add_entry(list, profile, bits, identity->registers);
	if ((identity->live_registers ^ identity->registers) & bits.mask)
		add_entry(list, profile, bits, identity->live_registers)->until_reset = true;
}

static void add_register(GPtrArray *list, const struct nq_profile *profile,
                         const struct nq_identity *identity, unsigned index)
{
	uint32_t whole = nq_register_mask(index);
	if ((identity->registers & whole) == whole) {
		g_autofree char *name = g_strdup_printf("S%u-S%u", 8 * index + 7, 8 * index);
		add_entry(list, profile, (struct bits){name, "all ones, as an undriven line reads", whole},
		          identity->registers);
		return;
	}
	uint32_t passing = profile->mask[NQ_WIP] | profile->mask[NQ_WEL];
	for (guint i = 0; i < profile->fields->len; i++) {
		const struct nq_field *field = nq_field_at(profile, i);
		if (field->mask & whole & ~passing)
			add_if_changed(list, profile, identity, (struct bits){field->name, field->purpose, field->mask});
	}
	for (unsigned bit = 8 * index; bit < 8 * index + 8; bit++) {
		g_autofree char *name = g_strdup_printf("S%u", bit);
		if (!(nq_known_mask(profile) >> bit & 1))
			add_if_changed(list, profile, identity, (struct bits){name, "unknown to the profile", 1U << bit});
	}
}

char *nq_describe_unknown_arrival(const struct nq_identity *identity)
{
	g_autoptr(GString) text = g_string_new(NULL);
	if (identity->unknown_registers)
		g_string_append_printf(text, ", its registers read %sh (S23 to S0)",
		                       nq_format_registers(identity->registers, identity->unknown_registers).text);
	if (*identity->unknown_array.text)
		g_string_append_printf(text, ", its array read %s", identity->unknown_array.text);
	if (*identity->unknown_sfdp.text)
		g_string_append_printf(text, ", its SFDP read %s", identity->unknown_sfdp.text);
	return text->len ? g_strdup(text->str + strlen(", ")) : NULL;
}

void nq_record_arrival(struct nq_result *result, const struct nq_profile *profile,
                       const struct nq_identity *identity)
{
	struct nq_result_chip *chip = &result->chip;
	nq_take_text(&chip->unique_id, nq_format_seen(identity->unique_id, NULL, identity->unknown_unique_id,
	                                              profile->unique_id_bytes));
	nq_set_text(&chip->registers, nq_format_registers(identity->registers, identity->unknown_registers).text);
	g_autofree char *unknown = nq_describe_unknown_arrival(identity);
	if (unknown)
		nq_add_note(result, "The chip drove X on arrival: %s.", unknown);
	for (unsigned index = 0; index < NQ_REGISTERS; index++)
		add_register(chip->arrival, profile, identity, index);
	/* An empty list says that all was as delivered. */
	chip->has_arrival = chip->arrival->len || !identity->unknown_registers;
	result->has_sfdp = identity->sfdp_size > 0;
	if (result->has_sfdp)
		nq_describe_sfdp(&result->sfdp, identity->sfdp, identity->sfdp_size, identity->jedec_id, profile);
}

/* "" if the profile has no command of that role with that opcode. */
static const char *name_of_claim(const struct nq_profile *profile, const char *opcode, enum nq_role role)
{
	const struct nq_command *command =
		nq_command_for_opcode(profile, (uint8_t)g_ascii_strtoull(opcode, NULL, 16));
	return command && command->role == role ? command->key : "";
}

/* Gives each claim the name of the profile's command, so that a test can carry it out. */
static void name_claims(const struct nq_profile *profile, const struct nq_sfdp_description *sfdp)
{
	struct nq_described_erase *erase = NULL;
	NQ_FOR_EACH (erase, sfdp->erases)
		nq_set_text(&erase->name, name_of_claim(profile, erase->opcode, NQ_ERASE));
	struct nq_described_read *read = NULL;
	NQ_FOR_EACH (read, sfdp->reads) {
		bool in_spi = read->lanes[0] == '1';
		nq_set_text(&read->name, in_spi ? name_of_claim(profile, read->opcode, NQ_READ) : "");
	}
}

cJSON *nq_chip_facts(const struct nq_profile *profile, const struct nq_identity *identity, bool fresh,
                     const struct nq_bus *bus)
{
	g_autoptr(NqSfdpDescription) sfdp = nq_record_new(&nq_sfdp_description_layout);
	nq_describe_sfdp(sfdp, identity->sfdp, identity->sfdp_size, identity->jedec_id, profile);
	name_claims(profile, sfdp);
	cJSON *chip = cJSON_CreateObject();
	nq_json_set(chip, "sfdp", nq_record_to_json(sfdp));
	cJSON_AddBoolToObject(chip, "fresh", fresh);
	cJSON_AddBoolToObject(chip, "ideal_supply", !bus || !bus->capabilities.physical);
	nq_json_set_int(chip, "resolution", bus ? bus->calls->finest_ns(bus) : 0);
	cJSON_AddBoolToObject(chip, "blank", identity->blank);
	nq_json_set_int(chip, "registers", identity->registers);
	return chip;
}
