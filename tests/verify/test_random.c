/* Seeded conjunctions on a driven spring, against one plain linear program for each instant that
 * holds the closed-form steps as equations. The model is stated in random units. */
#include "base/random.h"
#include "polyhedra/polyhedron.h"
#include "support/stated.h"

#define UNUSED __attribute__((unused))

enum {
    SIZE = 4, /* x, v, u and u', with x' = v and v' = u - x */
    STEPS = 25,
    MAX_SIDES = 4,
};
static const double STEP = 0.25;

typedef struct problem {
    double start[SIZE][2], value_bound, slope_bound;
    int sides;
    double side[MAX_SIDES][SIZE], level[MAX_SIDES];
} problem;

static problem invent(daex_random *random)
{
    problem p = {.value_bound = daex_random_between(random, 0.2, 1.5),
                 .slope_bound = daex_random_between(random, 0.1, 2),
                 .sides = 1 + daex_random_below(random, MAX_SIDES)};
    for (int j = 0; j < 3; j++) {
        p.start[j][0] = daex_random_between(random, -0.2, 0.1);
        p.start[j][1] = p.start[j][0] + 0.1 * daex_random_below(random, 2);
    }
    for (int i = 0; i < p.sides; i++) {
        for (int j = 0; j < SIZE; j++)
            p.side[i][j] =
                j < 2 || daex_random_below(random, 3) == 0 ? daex_random_probe(random) : 0;
        p.level[i] = daex_random_between(random, 0, 4.0 / p.sides);
    }
    return p;
}

static void add_row(daex_constraints *set, int first, const double *row, int count, double lower,
                    double upper)
{
    for (int j = 0; j < count; j++)
        assert_ok(daex_sparse_push(test_context(), &set->matrix, first + j, row[j]));
    assert_ok(daex_constraints_end_row(test_context(), set, (daex_bound){lower, upper}));
}

/* (x - u, v - u') turns by the step. */
static bool reached_at(const problem *p, int instant)
{
    const double c = cos(STEP), s = sin(STEP), one = 1;
    const double step[3][2 * SIZE] = {
        {c, s, 1 - c, STEP - s, -1}, {-s, c, s, 1 - c, 0, -1}, {0, 0, 1, STEP, 0, 0, -1}};
    DAEX_AUTO(daex_constraints) set = {.matrix.cols = SIZE * (instant + 1)};
    for (int j = 0; j < 3; j++)
        add_row(&set, j, &one, 1, p->start[j][0], p->start[j][1]);
    for (int k = 0; k <= instant; k++) {
        add_row(&set, SIZE * k + 2, &one, 1, -p->value_bound, p->value_bound);
        add_row(&set, SIZE * k + 3, &one, 1, -p->slope_bound, p->slope_bound);
        for (int j = 0; j < 3 && k < instant; j++)
            add_row(&set, SIZE * k, step[j], 2 * SIZE, 0, 0);
    }
    for (int i = 0; i < p->sides; i++)
        add_row(&set, SIZE * instant, p->side[i], SIZE, p->level[i], INFINITY);
    bool empty;
    assert_ok(daex_polyhedron_ranges(test_context(), &set, &(daex_sparse){0}, NULL, &empty));
    return !empty;
}

static const char *write_model(const problem *p, daex_random *random)
{
    static const char *const terms[SIZE] = {"x/X", "v/V", "u/U", "T*u'/U"};
    const char *text =
        "variable x, v\ninput u\nequation T*x'/X = v/V\nequation T*v'/V = u/U - x/X\n";
    for (const char *name = "XVUT"; *name; name++)
        text = formatted("%sparameter %c = %.17g\n", text, *name,
                         pow(10, daex_random_between(random, -9, 9)));
    text = formatted("%shorizon %g*T\nstep %g*T\n", text, STEPS * STEP, STEP);
    for (int j = 0; j < SIZE; j++) {
        const double bound = j == 2 ? p->value_bound : p->slope_bound;
        if (j < 3)
            text = formatted("%sinitial %.17g <= %s <= %.17g\n", text, p->start[j][0], terms[j],
                             p->start[j][1]);
        if (j >= 2)
            text = formatted("%sassume %.17g <= %s <= %.17g\n", text, -bound, terms[j], bound);
    }
    for (int i = 0; i < p->sides; i++) {
        text = formatted("%s%s %.17g <= 0", text, i ? "," : "unsafe", p->level[i]);
        for (int j = 0; j < SIZE; j++)
            text = formatted("%s + %.17g*%s", text, p->side[i][j], terms[j]);
    }
    return formatted("%s\n", text);
}

static void first_violations_match_a_plain_program(UNUSED void **state)
{
    const int cases = seeded_cases(100);
    int safe = 0;
    for (int seed = 0; seed < cases; seed++) {
        daex_random random = {(uint64_t)seed};
        const problem p = invent(&random);
        int expected = 0;
        while (expected <= STEPS && !reached_at(&p, expected))
            expected++;
        const char *text = write_model(&p, &random);
        daex_verification *verification = NULL;
        if (daex_verify(test_context(), stated_system(text), NULL, &verification) != DAEX_OK)
            fail_msg("seed %d: %s\n%s", seed, test_error()->text, text);
        require(verification);
        const daex_safety *result = &verification->results[0];
        const int found = result->unsafe ? result->witness.rows - 1 : STEPS + 1;
        daex_verification_free(verification);
        if (found != expected)
            fail_msg("seed %d: instant %d for %d\n%s", seed, found, expected, text);
        safe += expected > STEPS;
    }
    assert_in_range(safe, cases / 10, cases - cases / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(first_violations_match_a_plain_program)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
