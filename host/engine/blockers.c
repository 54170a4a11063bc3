#include "engine/blockers.h"

#include "safety/control.h"

static void free_blocker(void *pointer)
{
	struct nq_blocker *blocker = pointer;
	g_free(blocker->name);
	g_free(blocker->summary);
	g_free(blocker);
}

struct nq_blockers nq_blockers_new(void)
{
	return (struct nq_blockers){.found = g_ptr_array_new_with_free_func(free_blocker)};
}

/* Takes over the blocker's texts. */
static void add(struct nq_blockers *blockers, struct nq_blocker blocker)
{
	g_ptr_array_add(blockers->found, g_memdup2(&blocker, sizeof blocker));
}

/* Writes the bits with both values, and returns those that did not follow. */
static uint32_t find_unmoved(struct nq_session *session, uint32_t bits, uint32_t flippable)
{
	uint32_t delivery = session->profile->delivery;
	const uint32_t values[] = {delivery ^ (bits & flippable), delivery};
	uint32_t unmoved = 0;
	for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
		nq_write_registers(session, values[i]);
		unmoved |= (session->registers ^ values[i]) & bits;
	}
	return unmoved;
}

static void add_long_write(struct nq_blockers *blockers, const struct nq_profile *profile, uint32_t mended,
                           uint32_t unreachable)
{
	const struct nq_command *writer = nq_register_writer(profile, g_bit_nth_lsf(mended, -1) / 8);
	bool first_byte_works = !(mended & nq_register_mask(writer->first_register));
	add(blockers,
	    (struct nq_blocker){.name = g_strdup_printf("%u-byte write after %02Xh", writer->register_count,
	                                                nq_command_for_role(profile, NQ_WRITE_ENABLE)->opcode),
	                        .summary =
	                            g_strdup_printf("the chip %s a %u-byte %02Xh",
	                                            first_byte_works ? "takes only the first byte of" : "ignores",
	                                            writer->register_count, writer->opcode),
	                        .verdict = NQ_FAIL,
	                        .bits = unreachable,
	                        .stops_long_write = true});
}

/* One stuck bit in a register of zeros looks like no register at all. QE can tell them apart, and setting it
 * takes no pin from the bench. */
static bool quad_enable_moves(struct nq_session *session, uint32_t register_mask)
{
	const struct nq_profile *profile = session->profile;
	uint32_t bit = profile->mask[NQ_QE] & register_mask & nq_writable_mask(profile) & ~profile->delivery;
	return bit && !find_unmoved(session, bit, bit);
}

/* A register in which nothing moved, and that reads as the line does when no chip drives it. */
static void add_undriven(struct nq_blockers *blockers, struct nq_session *session, uint32_t tried,
                         uint32_t unmoved)
{
	const uint8_t *idle = nq_queue_idle_look(session);
	bool floats_high = nq_flush(session) && *idle == 0xFF;
	for (unsigned index = 0; index < NQ_REGISTERS; index++) {
		uint32_t mask = nq_register_mask(index);
		uint8_t value = (uint8_t)(session->registers >> (8 * index));
		bool looks_undriven = value == 0xFF || (value == 0x00 && !floats_high);
		if (index == 0 || !(unmoved & mask) || tried & ~unmoved & mask || !looks_undriven)
			continue;
		if (!(tried & session->profile->mask[NQ_QE]) && quad_enable_moves(session, mask))
			continue;
		uint8_t opcode = nq_register_reader(session->profile, index)->opcode;
		add(blockers,
		    (struct nq_blocker){
				.name = g_strdup_printf("undriven %02Xh", opcode),
				.summary = g_strdup_printf("%02Xh reads %02Xh whatever is written, as an undriven line does",
		                                   opcode, value),
				.verdict = NQ_FAIL,
				.bits = mask,
				.stops_reads = true});
		session->undriven_bits |= mask;
		blockers->examined |= mask;
	}
}

static void add_stuck(struct nq_blockers *blockers, const struct nq_session *session, uint32_t unmoved)
{
	const struct nq_profile *profile = session->profile;
	unmoved &= ~session->undriven_bits;
	if (!unmoved)
		return;
	g_autofree char *names = nq_describe_bits(profile, unmoved);
	if (session->registers & (profile->mask[NQ_SRP0] | profile->mask[NQ_SRP1]) & ~session->undriven_bits) {
		add(blockers,
		    (struct nq_blocker){
				.name = g_strdup("lock"),
				.summary = g_strdup_printf(
					"the registers are locked at %06Xh (S23 to S0). Check that WP# is high, and switch the power off and on",
					session->registers),
				.verdict = NQ_ERRORED,
				.bits = UINT32_MAX});
		blockers->examined = UINT32_MAX;
		return;
	}
	const struct nq_field *field = nq_field_at_bit(profile, g_bit_nth_lsf(unmoved, -1));
	add(blockers, (struct nq_blocker){.name = g_strconcat("stuck ", field->name, NULL),
	                                  .summary = g_strdup_printf("no register write changes %s", names),
	                                  .verdict = NQ_FAIL,
	                                  .bits = unmoved});
}

/* The bits of registers that only a long write reaches. */
static uint32_t beyond_byte_writes(const struct nq_profile *profile)
{
	uint32_t bits = 0;
	struct nq_command writer;
	for (unsigned index = 0; index < NQ_REGISTERS; index++)
		if (!nq_find_byte_writer(profile, index, &writer))
			bits |= nq_register_mask(index);
	return bits;
}

bool nq_examine_registers(struct nq_blockers *blockers, struct nq_session *session, uint32_t bits)
{
	const struct nq_profile *profile = session->profile;
	/* A fixed bit that reads wrong cannot be tried itself, but its neighbours show whether its register
	 * reads. */
	uint32_t wrong = (session->registers ^ profile->delivery) & profile->kind_mask[NQ_FIXED];
	for (unsigned index = 0; index < NQ_REGISTERS; index++)
		if (wrong & nq_register_mask(index))
			bits |= nq_register_mask(index) & (profile->mask[NQ_BP] | profile->mask[NQ_CMP]);
	bits &= nq_writable_mask(profile) & ~blockers->examined;
	if (!bits || session->permission == NQ_MAY_READ)
		return false;
	/* All that a write carries is tried at once, so that one cause is not found bit by bit. Locks are only
	 * ever cleared, and no bit is set that could change the use of a pin unless the test did that too. */
	uint32_t locks = profile->mask[NQ_SRP0] | profile->mask[NQ_SRP1];
	bits |= nq_carried_bits(profile, bits) & (profile->mask[NQ_BP] | profile->mask[NQ_CMP]);
	bits &= ~blockers->examined;
	blockers->examined |= bits & ~locks;
	guint known = blockers->found->len;
	uint32_t unmoved = find_unmoved(session, bits, ~locks);
	if (unmoved && !session->writes_bytewise) {
		session->writes_bytewise = true;
		uint32_t still = find_unmoved(session, bits, ~locks);
		session->writes_bytewise = unmoved & ~still;
		if (session->writes_bytewise && !session->error)
			add_long_write(blockers, profile, unmoved & ~still, beyond_byte_writes(profile));
		unmoved = still;
	}
	if (session->writes_bytewise)
		unmoved &= ~beyond_byte_writes(profile);
	if (unmoved && !session->error)
		add_undriven(blockers, session, bits & ~locks, unmoved);
	if (!session->error)
		add_stuck(blockers, session, unmoved);
	return blockers->found->len > known;
}

void nq_clear_hidden_bits(struct nq_session *session)
{
	const struct nq_profile *profile = session->profile;
	for (unsigned index = 0; index < NQ_REGISTERS; index++)
		if (session->undriven_bits & nq_restorable_mask(profile) & nq_register_mask(index))
			nq_write_register(session, NQ_WRITE_ENABLE, nq_register_writer(profile, index),
			                  nq_register_value(profile, profile->delivery));
}

struct nq_blocker *nq_find_blocker(const struct nq_blockers *blockers, struct nq_register_use use)
{
	for (guint i = 0; i < blockers->found->len; i++) {
		struct nq_blocker *blocker = blockers->found->pdata[i];
		if (blocker->bits & (use.changed | (blocker->stops_reads ? use.checked : 0)) ||
		    (blocker->stops_long_write && use.long_writer))
			return blocker;
	}
	return NULL;
}
