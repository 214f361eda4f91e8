/* The real SpaceEx on converted models, with sets just inside and well outside the true reach. */
#include "soundness/trial.h"

#include "decouple/wide.h"

enum {
    GRID = 2000,  /* steps; each is 1/200 of the fastest time constant or less */
    SECONDS = 60, /* for one run */
};

/* As shares of the width of the true reach. */
static const double INSIDE = 0.02, OUTSIDE = 0.2;
static const double LEAST_PROVED = 0.98;

typedef enum finding {
    REACHABLE,
    NOT_REACHABLE,
    EMPTY_START,
    ERROR,
    TIME_OUT,
    FINDINGS
} finding;

static struct {
    int models, false_safe, runs[FINDINGS];
    int outside, proved; /* where no input has both bounds */
} count;

static finding run_spaceex(trial *t, const char *set)
{
    const outcome run = run_shell("timeout %d '%s' -m m.xml -g m-%s.cfg -o bounds.txt 2>&1",
                                  SECONDS, getenv("SPACEEX"), set);
    const finding found = run.status == 124                             ? TIME_OUT
                          : strstr(run.out, "initial set empty")        ? EMPTY_START
                          : run.status != 0                             ? ERROR
                          : strstr(run.out, "states are reachable")     ? REACHABLE
                          : strstr(run.out, "states are not reachable") ? NOT_REACHABLE
                                                                        : ERROR;
    count.runs[found]++;
    if (found == TIME_OUT)
        t->doubt = "SpaceEx ran out of time";
    if (found == EMPTY_START || found == ERROR)
        trial_wrong(t, pool_text("on the set %s, SpaceEx says: %.300s", set, run.out));
    return found;
}

/* A variable whose reach is wide, against both its own size and rounding. */
static int moving_variable(trial *t, reach *found)
{
    double noise[QUANTITIES];
    trial_noise(t, noise);
    const int first = daex_random_below(&t->random, t->p.variables);
    for (int turn = 0; turn < t->p.variables; turn++) {
        const int i = (first + turn) % t->p.variables;
        *found = oracle_reach(&t->o, &t->p, i, t->p.horizon / GRID, GRID);
        const double width = found->inner.high - found->inner.low;
        if (width > 0.1 * interval_size(found->inner) && width > 1e6 * noise[i])
            return i;
    }
    return NOTHING;
}

static void judge(trial *t)
{
    reach found;
    const int watched = moving_variable(t, &found);
    t->moot = watched == NOTHING;
    if (t->moot)
        return;
    const double width = found.inner.high - found.inner.low;
    const bool up = daex_random_below(&t->random, 2);
    const char *side = pool_text("%s %s", t->p.name[watched], up ? ">=" : "<=");
    const char *sets =
        pool_text("unsafe inside: %s %.17g\nunsafe outside: %s %.17g", side,
                  up ? found.inner.high - INSIDE * width : found.inner.low + INSIDE * width, side,
                  up ? found.outer.high + OUTSIDE * width : found.outer.low - OUTSIDE * width);
    if (!trial_load(t, sets) ||
        !trial_ok(t, daex_convert(t->ctx, t->system, scratch("m.xml"), NULL, NULL)))
        return;
    t->warning = NULL; /* none excuses a false "safe" */
    count.models++;
    if (run_spaceex(t, "inside") == NOT_REACHABLE) {
        count.false_safe++;
        trial_wrong(t, "SpaceEx does not reach the set inside");
    }
    for (int j = 0; j < t->p.inputs; j++)
        if (t->p.input[j].kind == INPUT_BOTH)
            return;
    count.outside++;
    if (run_spaceex(t, "outside") == NOT_REACHABLE)
        count.proved++;
    else
        t->doubt = "SpaceEx does not prove the set outside";
}

static int print_counts(void **state)
{
    (void)state;
    if (count.models)
        print_message("SpaceEx: %d models, %d false \"safe\", %d errors, %d empty starts, %d "
                      "time-outs; %d of %d outside sets proved\n",
                      count.models, count.false_safe, count.runs[ERROR], count.runs[EMPTY_START],
                      count.runs[TIME_OUT], count.proved, count.outside);
    return 0;
}

static void spaceex_agrees_with_the_true_reach(void **state)
{
    (void)state;
    needed_tool("SPACEEX");
    hold_to((property){"spaceex", judge, {.gentle = true}, 18, 0.05});
    /* Some problems have no variable that moves. At twenty times the effort this is 300. */
    assert_true(getenv("DAEX_SEED") || count.models >= case_count(15));
    /* One miss among a few sets says nothing about the share. */
    assert_true(count.outside - count.proved <= fmax(1, (1 - LEAST_PROVED) * count.outside));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(spaceex_agrees_with_the_true_reach, print_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
