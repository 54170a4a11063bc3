#include "engine/arrival.h"

struct bits {
	const char *name, *purpose;
	uint32_t mask;
};

static cJSON *add_entry(cJSON *list, const struct nq_profile *profile, struct bits bits, uint32_t registers)
{
	int shift = g_bit_nth_lsf(bits.mask, -1);
	cJSON *entry = nq_json_append(list);
	nq_json_set_text(entry, "name", bits.name);
	nq_json_set_text(entry, "purpose", bits.purpose);
	nq_json_set_int(entry, "value", (registers & bits.mask) >> shift);
	nq_json_set_int(entry, "delivered", (profile->delivery & bits.mask) >> shift);
	return entry;
}

static void add_if_changed(cJSON *list, const struct nq_profile *profile, const struct nq_identity *identity,
                           struct bits bits)
{
	if ((identity->registers ^ profile->delivery) & bits.mask)
		add_entry(list, profile, bits, identity->registers);
	if ((identity->live_registers ^ identity->registers) & bits.mask)
		cJSON_AddTrueToObject(add_entry(list, profile, bits, identity->live_registers), "until_reset");
}

static void add_register(cJSON *list, const struct nq_profile *profile, const struct nq_identity *identity,
                         unsigned index)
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

cJSON *nq_arrival_to_json(const struct nq_profile *profile, const struct nq_identity *identity)
{
	cJSON *list = cJSON_CreateArray();
	for (unsigned index = 0; index < NQ_REGISTERS; index++)
		add_register(list, profile, identity, index);
	return list;
}
