#include "draws/chains.h"

#include "core/parallel.h"
#include "core/ranks.h"
#include "numeric/blas.h"

#include <math.h>

enum {
    SHORTEST_PILOT = 32,  /* sweeps between looks at the pilot */
    LONGEST_PILOT = 1024, /* bounds its memory and the thinning; the saved format depends on it */
    PILOT_PER_THIN =
        10, /* sweeps of pilot that a lag needs before its autocorrelation is trusted */
    USUAL_DOUBLINGS = 3, /* 15 times the sweeps; chains that need more are seldom merely slow */
    SHORTEST_CHAIN = 10  /* draws, below which there is no ESS */
};

/* Draws this little correlated are nearly as good as independent ones. */
static const double thin_autocorrelation = 0.05;

/* Numbers visited by all further passes: at a few nanoseconds each, under a minute of one core. */
static const double affordable_work = 1e10;

/* Above this the chains differ more than each one varies, as they do in separate modes. */
static const double separated_rhat = 1.5;

int64_t ss_affordable_doublings(const struct ss_chains *chains, double sweep_work)
{
    const int64_t draws = chains->draws->length + (chains->sampler->start ? chains->warmup : 0);
    const double pass =
        sweep_work * (double)(chains->draws->chains * draws) * (double)ss_max(chains->thin, 1);
    int64_t doublings = USUAL_DOUBLINGS;
    while (doublings > 0 && pass * (double)((2 << doublings) - 2) > affordable_work)
        doublings--;
    return doublings;
}

static bool goes_on(const struct ss_chains *chains)
{
    return chains->doublings > 0 && !chains->sampler->start;
}

/* The sweeps that a chain has behind it when this pass begins. */
static int64_t first_sweep(const struct ss_chains *chains)
{
    return goes_on(chains) ? ss_warmup_sweeps(chains) +
                                 chains->draws->length * (ss_thinning(chains) - chains->thin)
                           : 0;
}

/* Progress counts steps of the same size in every pass. */
static int64_t sweeps_per_step(const struct ss_chains *chains)
{
    return chains->batch ? 1 : chains->thin;
}

/* The steps of progress in which the lanes run `count` chains through this pass. */
static int64_t steps_of(const struct ss_chains *chains, int64_t count)
{
    return count / chains->lane_count *
           ((goes_on(chains) ? 0 : chains->warmup) + chains->draws->length) *
           (ss_thinning(chains) / sweeps_per_step(chains));
}

static int64_t steps_done(const struct ss_chains *chains)
{
    return steps_of(chains, chains->finished) +
           (chains->lanes->sweeps - first_sweep(chains)) / sweeps_per_step(chains);
}

static int64_t steps_of_earlier_passes(const struct ss_chains *chains)
{
    int64_t steps = 0;
    struct ss_chains earlier = *chains;
    for (earlier.doublings = 0; earlier.doublings < chains->doublings; earlier.doublings++)
        steps += steps_of(&earlier, chains->draws->chains);
    return steps;
}

/* Puts every lane where its chain is after `sweeps` of this pass. */
static void seek(struct ss_chains *chains, int64_t sweeps)
{
    const int64_t first = first_sweep(chains),
                  warmup = goes_on(chains) ? 0 : ss_warmup_sweeps(chains);
    const int64_t thin = ss_thinning(chains), kept = ss_max(sweeps - warmup, 0) / ss_max(thin, 1);
    for (int64_t i = 0; i < chains->lane_count; i++)
        chains->lanes[i] = (struct ss_lane){.draws = chains->draws,
                                            .index = i,
                                            .sweeps = first + sweeps,
                                            .kept = kept,
                                            .thin = thin,
                                            .last_kept = first + warmup + kept * thin,
                                            .pilot = chains->lanes[i].pilot};
}

subspace_status ss_chains_create(struct ss_pool *pool, struct ss_chains *chains)
{
    chains->lane_count = chains->one_lane ? 1 : chains->draws->chains;
    chains->lanes = SS_NEW(pool, struct ss_lane, chains->lane_count);
    SS_TRY(pool->status);
    for (int64_t i = 0; chains->sampler->watch && i < chains->lane_count; i++)
        chains->lanes[i].pilot = ss_reals(pool, LONGEST_PILOT, chains->watched);
    seek(chains, 0);
    return pool->status;
}

/* The first lag at which the mean autocorrelation is small, or 0 if the pilot is too short. */
static subspace_status find_thinning(const double *pilot, int64_t length, int64_t width,
                                     int64_t *thin)
{
    SS_SCRATCH(scratch);
    double *series = ss_reals(&scratch, width, length);
    SS_TRY(scratch.status);
    ss_transpose(length, width, pilot, series);
    for (double *x = series; x < series + width * length; x += length) {
        const double mean = ss_sum(length, x) / (double)length;
        for (int64_t t = 0; t < length; t++)
            x[t] -= mean;
        (void)ss_normalize(length, x);
    }
    double time = 1;
    for (*thin = 1; *thin * PILOT_PER_THIN <= length; ++*thin) {
        double correlation = 0;
        for (const double *x = series; x < series + width * length; x += length)
            correlation += ss_dot(length - *thin, x, x + *thin) / (double)width;
        /* Centring a short series lowers its autocorrelations by about time / length. */
        correlation += (1 - correlation) * time / (double)length;
        if (correlation < thin_autocorrelation)
            return SUBSPACE_OK;
        time += 2 * correlation;
    }
    if (length < LONGEST_PILOT)
        *thin = 0;
    return SUBSPACE_OK;
}

static bool is_due(const struct ss_lane *lane)
{
    return lane->thin > 0 && lane->sweeps - lane->last_kept >= lane->thin;
}

static void count_draw(struct ss_lane *lane)
{
    lane->kept++;
    lane->last_kept = lane->sweeps;
}

static subspace_status advance_lane(void *context, int64_t index, int worker)
{
    (void)worker;
    const struct ss_chains *chains = context;
    const struct ss_sampler *sampler = chains->sampler;
    struct ss_lane *lane = &chains->lanes[index];
    lane->chain = chains->finished + index;
    for (int64_t left = chains->batch ? chains->batch : lane->thin;
         left > 0 && lane->kept < chains->draws->length; left--) {
        ss_pulse_only();
        if (sampler->watch && ss_wants_to_stop()) /* such lanes need not be in step */
            break;
        if (lane->sweeps == 0 && sampler->start)
            SS_TRY(sampler->start(chains->model, lane));
        SS_TRY(sampler->sweep(chains->model, lane));
        const int64_t since = ++lane->sweeps - lane->last_kept;
        if (sampler->watch && lane->thin == 0 && since > 0) {
            sampler->watch(chains->model, lane, lane->pilot + (since - 1) * chains->watched);
            if (since % SHORTEST_PILOT == 0)
                SS_TRY(find_thinning(lane->pilot, since, chains->watched, &lane->thin));
            lane->thin <<= chains->doublings;
        }
        if (!is_due(lane))
            continue;
        SS_TRY(sampler->keep(chains->model, lane));
        if (!sampler->gather)
            count_draw(lane);
    }
    return SUBSPACE_OK;
}

static void finish_lanes(struct ss_chains *chains)
{
    for (int64_t i = 0; i < chains->lane_count; i++) {
        const struct ss_lane *lane = &chains->lanes[i];
        if (chains->sampler->watch)
            ss_log(chains->run, SUBSPACE_LOG_INFO, "chain %" PRId64 " kept one sweep in %" PRId64,
                   chains->finished + i + 1, lane->thin);
        chains->spent += lane->sweeps - first_sweep(chains);
        chains->widest = ss_max(chains->widest, lane->thin);
    }
    chains->finished += chains->lane_count;
    seek(chains, 0);
}

/* A further pass adds to the total, so that the count of steps done never falls. */
static subspace_status report(const struct ss_chains *chains, int64_t kept)
{
    const struct ss_run *run = chains->run;
    const int64_t count = chains->draws->chains, draws = count * chains->draws->length;
    if (!chains->sampler->watch) {
        const int64_t earlier = steps_of_earlier_passes(chains);
        return ss_all_progress(run, chains->stage ? chains->stage : "sampling",
                               earlier + steps_done(chains), earlier + steps_of(chains, count));
    }
    if (kept > 0 || chains->doublings > 0)
        return ss_all_progress(run, "sampling", chains->doublings * draws + kept,
                               (chains->doublings + 1) * draws);
    return ss_all_progress(run, "warmup", chains->lanes->sweeps,
                           (chains->warmup + 1) * ss_max(chains->thin, 1) +
                               (chains->thin ? 0 : LONGEST_PILOT));
}

/* A recent state of this pass. The draws made since will be made again, and the same. */
struct fallback {
    struct ss_pool *pool;
    struct ss_text state;
    double when;
};

static subspace_status describe_fallback(struct ss_archive *archive, void *object)
{
    struct ss_chains *chains = object;
    (void)ss_archive_chains(archive, chains);
    chains->sampler->archive(archive, chains->model);
    return archive->status;
}

static subspace_status advance_lanes(struct ss_chains *chains, struct fallback *fallback)
{
    const bool abandons = chains->sampler->archive && ss_is_watched();
    if (abandons && ss_is_due_again(&fallback->when)) {
        ss_pool_release(fallback->pool);
        SS_TRY(ss_pack(fallback->pool, describe_fallback, chains, 0, &fallback->state));
    }
    if (abandons)
        ss_abandon_steps();
    const subspace_status status = ss_parallel_for(chains->take_turns ? 1 : chains->run->threads,
                                                   chains->lane_count, advance_lane, chains);
    ss_finish_steps();
    if (abandons && status == SUBSPACE_CANCELLED)
        SS_TRY(ss_unpack(fallback->state, SS_FORMAT_VERSION, describe_fallback, chains));
    return status;
}

/* One batch of every lane, and then the report at which the caller may cancel. */
static subspace_status advance(struct ss_chains *chains, struct fallback *fallback)
{
    const struct ss_sampler *sampler = chains->sampler;
    const int64_t length = chains->draws->length;
    SS_TRY(advance_lanes(chains, fallback));
    int64_t kept = chains->finished * length;
    for (struct ss_lane *lane = chains->lanes; lane < chains->lanes + chains->lane_count; lane++) {
        if (sampler->gather && is_due(lane)) {
            SS_TRY(sampler->gather(chains->model, lane));
            count_draw(lane);
        }
        kept += lane->kept;
    }
    if (kept == (chains->finished + chains->lane_count) * length)
        finish_lanes(chains);
    return report(chains, kept);
}

static subspace_status run_pass(struct ss_chains *chains)
{
    SS_SCRATCH(scratch);
    struct fallback fallback = {.pool = &scratch, .when = -INFINITY};
    while (chains->finished < chains->draws->chains)
        SS_TRY(advance(chains, &fallback));
    return SUBSPACE_OK;
}

static subspace_status judge(const struct ss_chains *chains, struct ss_worst_element *worst)
{
    const subspace_draws *draws = chains->draws;
    *worst = (struct ss_worst_element){0};
    for (const char *const *name = chains->judged; name && *name; name++)
        SS_TRY(ss_draws_judge(draws, *name, worst));
    for (const struct ss_draw_array *a = draws->arrays; a && !chains->judged; a = a->next)
        SS_TRY(ss_draws_judge(draws, a->name, worst));
    return SUBSPACE_OK;
}

/* Even independent draws often show an ESS of little over half their number. */
static bool has_enough_draws(const subspace_draws *draws)
{
    return draws->length >= SHORTEST_CHAIN &&
           (double)(draws->chains * draws->length) >= 2 * SS_SMALLEST_ESS;
}

static void begin_further_pass(struct ss_chains *chains)
{
    const subspace_draws *draws = chains->draws;
    for (const struct ss_draw_array *a = draws->arrays; a; a = a->next)
        ss_fill(a->values, 0, draws->chains * draws->length * a->elements);
    if (chains->sampler->forget)
        chains->sampler->forget(chains->model);
    chains->doublings++;
    chains->finished = 0;
    seek(chains, 0);
}

static void warn(const struct ss_chains *chains, const struct ss_worst_element *worst)
{
    char tried[SS_MESSAGE_SIZE] = "", advice[SS_MESSAGE_SIZE];
    if (chains->doublings > 0)
        ss_format(tried, sizeof tried, ", with the thinning doubled to %" PRId64, chains->widest);
    /* A given `thin` starts afresh, so only twice the last would add little to what was tried. */
    if (has_enough_draws(chains->draws))
        ss_format(advice, sizeof advice, "%sset the option 'thin' to %" PRId64 " or raise 'draws'",
                  worst->rhat > separated_rhat ? "the chains may be in different modes, so compare "
                                                 "their draws; if they are only slow, "
                                               : "",
                  4 * chains->widest);
    else
        ss_format(advice, sizeof advice,
                  "raise the option 'draws', since a verdict needs %d a chain and about %g in all",
                  SHORTEST_CHAIN, 2 * SS_SMALLEST_ESS);
    ss_log(chains->run, SUBSPACE_LOG_WARNING,
           "the chains have not converged after %" PRId64
           " sweeps each%s: the worst is element %" PRId64
           " of '%s', with R-hat %.3f and bulk ESS %.0f (wanted: at most %g, at least %g); %s",
           chains->spent / chains->draws->chains, tried, worst->element + 1, worst->name,
           worst->rhat, worst->ess, SS_LARGEST_RHAT, SS_SMALLEST_ESS, advice);
}

subspace_status ss_chains_run(struct ss_chains *chains, bool *converged)
{
    struct ss_draw_array **derived = &chains->draws->arrays;
    while (*derived)
        derived = &(*derived)->next;
    struct ss_worst_element worst;
    chains->begun = true;
    ss_finish_steps();
    for (;;) {
        SS_TRY(run_pass(chains));
        if (chains->sampler->derive)
            SS_TRY(chains->sampler->derive(chains->model));
        SS_TRY(judge(chains, &worst));
        if (chains->doublings >= chains->most_doublings || !has_enough_draws(chains->draws))
            break;
        /* Processes go on together, even if rounding were to part their verdicts. */
        double unconverged = worst.name != NULL;
        SS_TRY(ss_all_sum(chains->run, &unconverged, 1));
        if (unconverged == 0)
            break;
        ss_log(chains->run, SUBSPACE_LOG_INFO,
               "the chains need longer; drawing again at twice the thinning of %" PRId64,
               chains->widest);
        *derived = NULL;
        begin_further_pass(chains);
    }
    *converged = !worst.name;
    if (worst.name)
        warn(chains, &worst);
    return SUBSPACE_OK;
}

/* The budget is part of the state, so a run ends as the release that began it would have. */
static void archive_doublings(struct ss_archive *archive, struct ss_chains *chains)
{
    if (archive->version < 2) {
        chains->most_doublings = 0;
        return;
    }
    ss_archive_int(archive, &chains->most_doublings, 0, SS_DOUBLINGS_LIMIT);
    ss_archive_int(archive, &chains->doublings, 0, chains->most_doublings);
    ss_archive_int(archive, &chains->spent, 0, INT64_MAX / 2);
    ss_archive_int(archive, &chains->widest, 0, INT32_MAX);
}

/* Format 1 has no tally of the finished chains. Pilot runs are left out of this one. */
static void recount(const struct ss_archive *archive, struct ss_chains *chains)
{
    if (archive->version >= 2)
        return;
    chains->widest = ss_max(chains->thin, 1);
    chains->spent = chains->finished * (chains->warmup + chains->draws->length) * chains->widest;
}

int64_t ss_archive_chains(struct ss_archive *archive, struct ss_chains *chains)
{
    archive_doublings(archive, chains);
    const int64_t each = steps_of(chains, chains->lane_count);
    int64_t done = steps_done(chains);
    ss_archive_int(archive, &done, 0, steps_of(chains, chains->draws->chains));
    if (archive->loading && archive->status == SUBSPACE_OK) {
        chains->finished = done / each * chains->lane_count;
        seek(chains, done % each * sweeps_per_step(chains));
        recount(archive, chains);
    }
    return chains->finished > 0 ? chains->draws->length : chains->lanes->kept;
}

void ss_archive_pass(struct ss_archive *archive, struct ss_chains *chains)
{
    archive_doublings(archive, chains);
    ss_archive_int(archive, &chains->finished, 0, chains->draws->chains);
    if (archive->loading && archive->status == SUBSPACE_OK) {
        seek(chains, 0);
        recount(archive, chains);
    }
}

bool ss_archive_lane(struct ss_archive *archive, const struct ss_chains *chains,
                     struct ss_lane *lane)
{
    ss_archive_require(archive, chains->finished % chains->lane_count == 0, "a chain");
    ss_archive_int(archive, &lane->sweeps, 0, INT64_MAX / 2);
    if (lane->sweeps == 0)
        return false;
    ss_archive_int(archive, &lane->kept, 0, chains->draws->length);
    ss_archive_int(archive, &lane->thin, 0, INT32_MAX);
    ss_archive_int(archive, &lane->last_kept, 0,
                   lane->sweeps + ss_max(ss_warmup_left(chains, lane), 0));
    const int64_t piloted = lane->thin == 0 ? ss_max(lane->sweeps - lane->last_kept, 0) : 0;
    ss_archive_require(archive, piloted < LONGEST_PILOT, "a pilot run");
    SS_ARCHIVE(archive, lane->pilot, ss_min(piloted, LONGEST_PILOT) * chains->watched);
    return true;
}
