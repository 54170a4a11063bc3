#include "safety/recovery.h"

#include "safety/recognition.h"

static bool refuse_another_chip(const struct nq_recovery *recovery, const struct nq_identity *identity,
                                GError **error)
{
	const struct nq_backup *backup = recovery->backup;
	if (backup->manifest->simulated != recovery->site->simulated)
		return nq_fail(
			error, NQ_EXIT_CHIP,
			"this is a different chip: one of it and the backup is simulated, the other real. Nothing was written");
	if (nq_likeness_by_id(backup, identity, recovery->site->simulated) == NQ_ANOTHER_CHIP)
		return nq_fail(error, NQ_EXIT_CHIP,
		               "this is a different chip: the backup is of the unique ID %s. Nothing was written",
		               backup->manifest->unique_id);
	return nq_fail(
		error, NQ_EXIT_CHIP,
		"this seems to be a different chip: no unique ID shows that it is the same, and the interrupted run cannot have left what "
		"it holds. Nothing was written; if it is the right chip, name the backup and add --force");
}

static bool check_owner(const struct nq_recovery *recovery, const struct nq_identity *identity,
                        enum nq_likeness likeness, bool explained, GError **error)
{
	g_autofree char *quoted = g_shell_quote(recovery->backup->folder);
	if (likeness == NQ_ANOTHER_CHIP && !recovery->force)
		return refuse_another_chip(recovery, identity, error);
	if (likeness == NQ_CANNOT_TELL && !recovery->named)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"this %s cannot be told from another one, so nothing was written. If you know that it is the chip of the interrupted "
			"run, name the backup: `norqual restore %s`",
			recovery->backup->profile->name, quoted);
	/* Clones may share one ID. */
	if (!explained && !recovery->named)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"this chip has the backup's ID or tag, but holds data that the interrupted run did not write, so nothing was written. "
			"If it is the same chip, and that data may go, name the backup: `norqual restore %s`",
			quoted);
	return true;
}

/* The reading half of the fitness check. Its writing half would only add to the damage. */
static bool survey(struct nq_fitness *fitness, const struct nq_recovery *recovery, struct nq_image *found,
                   GError **error)
{
	nq_check_chip_is_as_described(fitness);
	if (!nq_survey_chip(fitness, found))
		return nq_fail(error, NQ_EXIT_BENCH, "%s", fitness->session->error->message);
	if (nq_unfit(fitness) && recovery->permission != NQ_MAY_DAMAGE)
		return nq_fail(
			error, NQ_EXIT_CHIP,
			"this chip is not fit to be written: %s. Nothing was written; --allow irreversible overrides this",
			nq_unfit(fitness)->summary);
	return true;
}

/* Inside the backup's own folder, so that it is never taken for a chip that waits to be restored. */
static bool keep_what_is_replaced(struct nq_recovery *recovery, const struct nq_identity *identity,
                                  const struct nq_image *found, GError **error)
{
	g_autofree char *folder = g_build_filename(recovery->backup->folder, "replaced", NULL);
	struct nq_backup_site site = *recovery->site;
	site.folder = folder;
	struct nq_backup_contents contents = {recovery->backup->profile, identity, found, NULL, {.address = -1}};
	g_autoptr(NqBackup) kept = nq_backup_create(&site, &contents, error);
	if (kept)
		recovery->replaced = g_strdup(kept->folder);
	return kept != NULL;
}

static bool put_back(struct nq_fitness *fitness, struct nq_recovery *recovery, struct nq_image *found,
                     GError **error)
{
	const struct nq_backup *backup = recovery->backup;
	enum nq_likeness likeness = nq_likeness(backup, fitness->identity, recovery->site->simulated, found);
	bool explained = nq_backup_explains(backup, found);
	if (!check_owner(recovery, fitness->identity, likeness, explained, error))
		return false;
	bool surely_ours = likeness == NQ_SAME_CHIP && explained;
	/* Naming the backup is the user's word for the socket that the run was interrupted in. It is not enough
	 * for a blank chip, since any new one looks the same. */
	bool vouched_for =
		recovery->same_chip || (likeness == NQ_CANNOT_TELL && !recovery->force &&
	                            g_str_equal(backup->manifest->adapter, recovery->site->adapter) &&
	                            !nq_is_blank(found->array, backup->profile->size));
	if (!surely_ours && !nq_images_agree(backup->profile, &backup->image, found) &&
	    !keep_what_is_replaced(recovery, fitness->identity, found, error))
		return false;

	struct nq_restore_job job = {.wanted = &backup->image,
	                             .same_chip = likeness == NQ_SAME_CHIP,
	                             .reads_trusted = !nq_unfit(fitness),
	                             .last_sector = nq_tagged_sector(backup)};
	fitness->session->permission = MAX(recovery->permission, NQ_MAY_WRITE);
	recovery->restoration = nq_restore_from(backup, fitness->session, &job, found);
	if (recovery->restoration.outcome == NQ_NOT_RESTORED)
		return nq_fail(error, NQ_EXIT_BENCH, "the chip was NOT restored: %s", recovery->restoration.left);
	recovery->counts_as_restored = likeness == NQ_SAME_CHIP || vouched_for;
	return !recovery->counts_as_restored || nq_backup_mark_restored(backup, error);
}

/* A restore must resume a suspended write, but not that of a stranger's chip. In a suspend a chip may give no
 * unique ID, and anything from the block that it was writing. */
static bool spare_suspended_stranger(struct nq_session *session, const struct nq_recovery *recovery,
                                     struct nq_image *found, GError **error)
{
	const struct nq_profile *profile = session->profile;
	uint8_t jedec_id[3];
	if (recovery->force || nq_find_chip(session, jedec_id) != NQ_PRESENT ||
	    !nq_shows_suspend(profile, nq_read_registers(session)))
		return true;
	nq_read_memory(session, nq_command_for_role(profile, NQ_READ), 0, found->array, profile->size);
	return session->error || nq_count_unexplained_blocks(recovery->backup, found->array) <= 1 ||
	       nq_fail(
			   error, NQ_EXIT_CHIP,
			   "this seems to be a different chip: it has a suspended write, and the interrupted run cannot have left what it "
			   "holds. Nothing was written or resumed; if it is the right chip, name the backup and add --force");
}

bool nq_recover(struct nq_bus *bus, struct nq_recovery *recovery, GError **error)
{
	struct nq_backup *backup = recovery->backup;
	struct nq_session session;
	struct nq_identity identity;
	struct nq_fitness fitness;
	struct nq_image found;
	nq_session_init(&session, backup->profile, bus);
	nq_fitness_init(&fitness, &session, &identity);
	nq_image_init(&found, backup->profile);
	bool done = nq_backup_load_image(backup, error) &&
	            spare_suspended_stranger(&session, recovery, &found, error) &&
	            nq_identify_for_restore(&session, &identity, error);
	if (done && !recovery->force &&
	    nq_likeness_by_id(backup, &identity, recovery->site->simulated) == NQ_ANOTHER_CHIP)
		done = refuse_another_chip(recovery, &identity, error);
	done = done && survey(&fitness, recovery, &found, error) && put_back(&fitness, recovery, &found, error);
	nq_image_clear(&found);
	nq_fitness_clear(&fitness);
	nq_session_clear(&session);
	return done;
}

void nq_recovery_clear(struct nq_recovery *recovery)
{
	nq_restoration_clear(&recovery->restoration);
	g_clear_pointer(&recovery->replaced, g_free);
}
