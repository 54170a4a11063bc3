/* The fitness check's first part: what the chip says of itself. */
#include "safety/fitness.h"

#include "safety/fitness_registers.h"
#include "sfdp/sfdp.h"

#include <string.h>

void nq_fitness_init(struct nq_fitness *fitness, struct nq_session *session,
                     const struct nq_identity *identity)
{
	*fitness =
		(struct nq_fitness){.session = session, .identity = identity, .checklist = nq_record_list_new()};
}

void nq_fitness_clear(struct nq_fitness *fitness)
{
	g_clear_pointer(&fitness->checklist, g_ptr_array_unref);
}

/* The plain 90h where there is one, and ABh otherwise. Returns the command that gave *device_id, or NULL. */
static const struct nq_command *read_device_id(struct nq_session *session, uint8_t *device_id)
{
	const struct nq_command *command = nq_command_for_role(session->profile, NQ_READ_MAKER_DEVICE);
	uint8_t bytes[2] = {0};
	if (!command || command->lanes.data != 1 || command->uncertain)
		command = nq_command_for_role(session->profile, NQ_WAKE);
	if (!command || session->profile->device_id < 0 ||
	    !nq_read_memory(session, command, 0, bytes, sizeof bytes))
		return NULL;
	*device_id = bytes[1];
	return command;
}

static void check_identity(struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	const struct nq_command *read_unique_id = nq_command_for_role(profile, NQ_READ_UNIQUE_ID);
	uint8_t device_id = 0;
	const struct nq_command *command = read_device_id(fitness->session, &device_id);
	if (command && device_id != profile->device_id)
		nq_checklist_add(fitness->checklist, "identity", NQ_FAIL,
		                 "%02Xh gives the device ID %02Xh, and the %s has %02Xh", command->opcode, device_id,
		                 profile->name, profile->device_id);
	else if (read_unique_id && nq_is_floating(fitness->identity->unique_id, profile->unique_id_bytes))
		nq_checklist_add(fitness->checklist, "identity", NQ_FAIL,
		                 "%02Xh gives no unique ID, and every %s has one", read_unique_id->opcode,
		                 profile->name);
	else
		nq_checklist_add(fitness->checklist, "identity", NQ_PASS, "the chip's IDs are those of the %s",
		                 profile->name);
}

static bool erase_is_printed(const struct nq_sfdp *printed, const struct nq_sfdp_erase *erase)
{
	for (int i = 0; i < NQ_SFDP_ERASE_TYPES; i++)
		if (printed->erases[i].opcode == erase->opcode && printed->erases[i].size_bits == erase->size_bits)
			return true;
	return false;
}

/* Only what the engine's own writes rest on. A flaw that the datasheet's table has too says nothing of this
 * chip. */
static char *find_contradiction(const struct nq_profile *profile, const struct nq_sfdp *sfdp,
                                const struct nq_sfdp *printed)
{
	if (sfdp->size_bytes > 0 && sfdp->size_bytes != profile->full_size &&
	    sfdp->size_bytes != printed->size_bytes)
		return g_strdup_printf("a size of %lld bytes, and the %s has %lld", (long long)sfdp->size_bytes,
		                       profile->name, (long long)profile->full_size);
	if (sfdp->addressing == NQ_FOUR_BYTES && printed->addressing != NQ_FOUR_BYTES)
		return g_strdup("four-byte addresses only");
	if (sfdp->page_bytes && sfdp->page_bytes < profile->page && sfdp->page_bytes != printed->page_bytes)
		return g_strdup_printf("pages of %u bytes, and the %s has %u", sfdp->page_bytes, profile->name,
		                       profile->page);
	for (const struct nq_sfdp_erase *erase = sfdp->erases; erase < sfdp->erases + NQ_SFDP_ERASE_TYPES;
	     erase++) {
		const struct nq_command *command = nq_command_for_opcode(profile, erase->opcode);
		if (erase->size_bits && command && command->role == NQ_ERASE &&
		    erase->size_bits != g_bit_nth_lsf(command->size, -1) && !erase_is_printed(printed, erase))
			return g_strdup_printf("2^%u bytes for the erase %02Xh, which takes %u on the %s",
			                       erase->size_bits, erase->opcode, command->size, profile->name);
	}
	return NULL;
}

/* One stray byte in the signature still shows a chip that has SFDP. */
static bool has_signature(const struct nq_identity *identity)
{
	int right = 0;
	for (int i = 0; i < 4; i++)
		right += identity->sfdp[i] == (uint8_t) "SFDP"[i];
	return right >= 3;
}

static void check_sfdp(struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	const struct nq_identity *identity = fitness->identity;
	struct nq_sfdp sfdp;
	struct nq_sfdp printed;
	nq_sfdp_decode(&sfdp, identity->sfdp, identity->sfdp_size);
	nq_sfdp_decode(&printed, profile->sfdp, profile->sfdp_size);
	g_autofree char *contradiction = find_contradiction(profile, &sfdp, &printed);
	if (identity->sfdp_size && printed.has_signature && !has_signature(identity))
		nq_checklist_add(fitness->checklist, "sfdp", NQ_FAIL,
		                 "the chip has no SFDP table, and every %s has one", profile->name);
	else if (contradiction)
		nq_checklist_add(fitness->checklist, "sfdp", NQ_FAIL, "the chip's SFDP table gives %s",
		                 contradiction);
	else if (sfdp.basic)
		nq_checklist_add(fitness->checklist, "sfdp", NQ_PASS,
		                 "SFDP agrees with the profile on size, addressing and erases");
	else
		nq_checklist_add(fitness->checklist, "sfdp", NQ_SKIP,
		                 "there is no SFDP table to hold against the profile");
}

void nq_check_chip_is_as_described(struct nq_fitness *fitness)
{
	if (nq_fit_so_far(fitness))
		check_identity(fitness);
	if (nq_fit_so_far(fitness))
		check_sfdp(fitness);
	if (nq_fit_so_far(fitness))
		nq_check_registers_by_reading(fitness);
}

void nq_check_chip_is_free(struct nq_fitness *fitness)
{
	const struct nq_profile *profile = fitness->session->profile;
	uint32_t registers = fitness->identity->registers;
	g_autofree char *flags =
		nq_describe_bits(profile, registers & (profile->mask[NQ_SUS] | profile->mask[NQ_SUS_PROGRAM]));
	g_autofree char *lock = nq_describe_bits(profile, profile->mask[NQ_SRP1]);
	if (!nq_fit_so_far(fitness))
		return;
	if (*flags)
		nq_checklist_add(
			fitness->checklist, "state", NQ_ERRORED,
			"%s shows a suspended program or erase, which a write or a reset would finish or spoil. Let the chip's own host "
			"resume it, or switch the power off and on",
			flags);
	else if (registers & profile->mask[NQ_SRP1] && registers & profile->mask[NQ_SRP0])
		nq_checklist_add(fitness->checklist, "state", NQ_ERRORED,
		                 "%s and SRP0 have locked the registers for good", lock);
	else if (registers & profile->mask[NQ_SRP1])
		nq_checklist_add(fitness->checklist, "state", NQ_ERRORED,
		                 "%s has locked the registers. Switch the chip's power off and on", lock);
	else
		nq_checklist_add(fitness->checklist, "state", NQ_PASS,
		                 "no write is suspended, and the registers are not locked down");
	if (nq_fit_so_far(fitness))
		nq_check_unwritten_bits(fitness);
}
