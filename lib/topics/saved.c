#include "store/envelope.h"
#include "topics/topics.h"

void ss_archive_topics_estimate(struct ss_archive *archive, struct ss_topics_fit *fit)
{
    struct ss_weighting *weighting = &fit->weighting;
    ss_archive_int(archive, &weighting->scheme, 0, SS_WEIGHT_NONE);
    ss_archive_int(archive, &weighting->terms, 1, INT32_MAX);
    ss_archive_reals(archive, &weighting->idf, weighting->terms, 1);
    if (ss_archive_has(archive, weighting->centre))
        ss_archive_reals(archive, &weighting->centre, weighting->terms, 1);
    ss_archive_int(archive, &fit->count, 1, weighting->terms);
    ss_archive_reals(archive, &fit->vectors, weighting->terms, ss_stride(fit->count));
    SS_ARCHIVE(archive, &fit->cosine, 1);
    SS_ARCHIVE(archive, &fit->concentration, 1);
    ss_archive_int(archive, &fit->counts_tried, 0, INT32_MAX);
    ss_archive_reals(archive, &fit->count_probabilities, fit->counts_tried, 1);
    if (archive->version < 2)
        return;
    ss_archive_int(archive, &fit->suggestions, 0, SS_MOST_SUGGESTIONS);
    for (int64_t i = 0; i < fit->suggestions && archive->status == SUBSPACE_OK; i++)
        ss_archive_int(archive, &fit->suggested_counts[i], 1, fit->count);
}

static subspace_status describe_topics(struct ss_archive *archive, void *handle)
{
    subspace_topics *topics = handle;
    SS_ARCHIVE_UP_TO_FIT(archive, topics);
    struct ss_topics_fit *fit = topics->fit;
    ss_archive_topics_estimate(archive, fit);
    ss_archive_flag(archive, &fit->converged);
    ss_archive_reals(archive, &fit->coherence, fit->count, 1);
    ss_archive_int(archive, &fit->rows, 0, INT32_MAX);
    ss_archive_reals(archive, &fit->proportions, fit->rows, fit->count);
    if (ss_archive_has(archive, fit->bounds))
        ss_archive_reals(archive, &fit->bounds, 2 * fit->rows, fit->count);
    ss_archive_draws(archive, &fit->draws);
    return archive->status;
}

SS_DEFINE_STORAGE(topics, subspace_topics_create, describe_topics)
