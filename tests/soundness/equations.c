/* Random equations: circuits by modified nodal analysis, mechanisms with Lagrange multipliers, and
 * Weierstrass forms that are hidden by row and column operations. */
#include "soundness/problem.h"

typedef struct builder {
    problem *p;
    daex_random *random;
    double effort, flow; /* the nominal volts and amps, or newtons and metres */
    int parts;
} builder;

double draw_decimal(daex_random *random, double nominal, double decades)
{
    const double value = nominal * pow(10, daex_random_between(random, -decades, decades));
    return strtod(pool_text("%.2e", value), NULL);
}

static int below(builder *b, int count)
{
    return daex_random_below(b->random, count);
}

static double part(builder *b, double nominal)
{
    return draw_decimal(b->random, nominal, b->p->spread);
}

/* The new variable's number is also that of its equation. */
static int add_variable(builder *b, const char *name, double size)
{
    require(b->p->variables < MOST_VARIABLES);
    b->p->name[b->p->variables] = name;
    b->p->size[b->p->variables] = size;
    return b->p->variables++;
}

static int add_input(builder *b, const char *name, double size)
{
    const int input = input_quantity(b->p->inputs++, 0);
    b->p->name[input] = name;
    b->p->size[input] = size;
    return input;
}

static term times(double factor, int plus, int minus)
{
    return (term){.factor = factor, .divisor = 1, .of = {plus, minus, 1}};
}

static term rate_of(term t)
{
    t.differentiated = true;
    return t;
}

static void add(builder *b, int equation, term t)
{
    require(b->p->term_count < DAEX_LENGTH(b->p->terms));
    t.equation = equation;
    if (equation != NOTHING && t.of.plus != t.of.minus)
        b->p->terms[b->p->term_count++] = t;
}

/* A current or a force that leaves one balance and enters another. */
static void add_through(builder *b, int from, int to, term t)
{
    add(b, from, t);
    t.factor = -t.factor;
    add(b, to, t);
}

/* ---- Circuits ---- */

static int add_node(builder *b)
{
    return add_variable(b, pool_text("v_%d", b->p->variables + 1), b->effort);
}

/* Returns the element's name. Node k is variable k - 1, so the ground is NOTHING. */
static const char *add_card(builder *b, char letter, int from, int to, const char *control,
                            double value)
{
    const char *name = pool_text("%c%d", letter, ++b->parts);
    b->p->cards[b->p->card_count++] =
        (netlist_card){pool_text("%s %d %d%s", name, from + 1, to + 1, control), value};
    return name;
}

/* An element with a current of its own, whose equation so far has only its voltage. */
static int add_branch(builder *b, const char *name, int from, int to)
{
    const int current = add_variable(b, pool_text("i_%s", name), b->flow);
    add_through(b, from, to, times(1, current, NOTHING));
    add(b, current, times(1, from, to));
    return current;
}

static int add_inductor(builder *b, int from, int to, double henries)
{
    const int current = add_branch(b, add_card(b, 'L', from, to, "", henries), from, to);
    add(b, current, rate_of(times(-henries, current, NOTHING)));
    return current;
}

static void add_two_pole(builder *b, char letter, int from, int to)
{
    const double ohms = b->effort / b->flow;
    if ((letter == 'V' || letter == 'I') && b->p->inputs == MOST_INPUTS)
        letter = 'R';
    if (letter == 'R') {
        term current = times(1, from, to);
        current.divisor = part(b, ohms);
        add_card(b, 'R', from, to, "", current.divisor);
        add_through(b, from, to, current);
    } else if (letter == 'C') {
        const double farads = part(b, b->p->time / ohms);
        add_card(b, 'C', from, to, "", farads);
        add_through(b, from, to, rate_of(times(farads, from, to)));
    } else if (letter == 'L') {
        add_inductor(b, from, to, part(b, b->p->time * ohms));
    } else if (letter == 'V') {
        const char *name = add_card(b, 'V', from, to, "", 0);
        const int current = add_branch(b, name, from, to);
        add(b, current, times(-1, add_input(b, name, b->effort), NOTHING));
    } else {
        const char *name = add_card(b, 'I', from, to, "", 0);
        add_through(b, from, to, times(1, add_input(b, name, b->flow), NOTHING));
    }
}

/* E and G follow the voltage of `control`, and F and H its current. Returns the current of an E or
 * an H. */
static int add_controlled(builder *b, char letter, int from, int to, int control, double gain)
{
    const char *text = strchr("EG", letter) ? pool_text(" %d 0", control + 1)
                                            : pool_text(" %s", b->p->name[control] + strlen("i_"));
    const char *name = add_card(b, letter, from, to, text, gain);
    if (strchr("FG", letter)) {
        add_through(b, from, to, times(gain, control, NOTHING));
        return NOTHING;
    }
    const int current = add_branch(b, name, from, to);
    add(b, current, times(-gain, control, NOTHING));
    return current;
}

/* An inverting amplifier, an integrator or a differentiator. A netlist has no ideal op-amp. */
static void add_op_amp(builder *b, int in, int out)
{
    const int inverting = add_node(b);
    add_two_pole(b, "RC"[below(b, 2)], in, inverting);
    add_two_pole(b, "RRC"[below(b, 3)], inverting, out);
    if (b->p->family == NETLISTS || below(b, 2)) {
        b->p->gain = draw_decimal(b->random, 1e5, 1);
        add_controlled(b, 'E', out, NOTHING, inverting, -b->p->gain);
        return;
    }
    const int current = add_variable(b, "i_out", b->flow);
    add(b, out, times(1, current, NOTHING));
    add(b, current, times(1, inverting, NOTHING));
}

/* Either a pair of controlled sources, or two windings with k = 1. */
static void add_transformer(builder *b, int in, int out)
{
    const double turns = draw_decimal(b->random, 1, 1);
    if (below(b, 2)) {
        add_controlled(b, 'F', in, NOTHING, add_controlled(b, 'E', out, NOTHING, in, turns),
                       -turns);
        return;
    }
    const double henries = part(b, b->p->time * b->effort / b->flow);
    const int primary = add_inductor(b, in, NOTHING, henries);
    const int secondary = add_inductor(b, out, NOTHING, henries * turns * turns);
    add(b, primary, rate_of(times(-henries * turns, secondary, NOTHING)));
    add(b, secondary, rate_of(times(-henries * turns, primary, NOTHING)));
    b->p->cards[b->p->card_count++] =
        (netlist_card){pool_text("K1 L%d L%d", b->parts - 1, b->parts), 1};
}

/* A source that is controlled by a node or, if there is one, by the last branch. */
static void add_dependent(builder *b, int nodes, int out)
{
    const int last = b->p->variables - 2, kind = below(b, last >= nodes ? 4 : 2);
    const double nominal[] = {1, b->flow / b->effort, 1, b->effort / b->flow};
    const int control = kind < 2 ? below(b, nodes) : last;
    add_controlled(b, "EGFH"[kind], out, NOTHING, control,
                   draw_decimal(b->random, nominal[kind], 0.5));
    add_two_pole(b, "RCL"[below(b, 3)], out, below(b, nodes));
}

static void draw_circuit(builder *b)
{
    b->flow = pow(10, below(b, 15) - 12);
    b->effort = fmin(fmax(pow(10, below(b, 7) - 3), 1e-2 * b->flow), 1e10 * b->flow);
    b->p->time = pow(10, 1 - below(b, 11));
    const int nodes = 2 + below(b, 3);
    for (int i = 0; i < nodes; i++)
        add_node(b);
    const bool capacitive = below(b, 6) == 0; /* which tends to index 0 */
    add_two_pole(b, capacitive || below(b, 4) == 0 ? 'I' : 'V', 0, NOTHING);
    for (int i = 0; i < nodes; i++) {
        if (i > 0)
            add_two_pole(b, "RRRLC"[below(b, 5)], i, below(b, i));
        if (capacitive || i == nodes - 1)
            add_two_pole(b, "RC"[capacitive || below(b, 2)], i, NOTHING);
    }
    for (int more = 1 + below(b, 4); more > 0; more--) {
        const int from = below(b, nodes), to = below(b, nodes);
        add_two_pole(b, "RRRCCCLLVI"[below(b, 10)], from, to == from ? NOTHING : to);
    }
    const int stage = below(b, 6);
    if (stage > 2)
        return;
    const int in = below(b, nodes), out = add_node(b);
    if (stage == 0)
        add_op_amp(b, in, out);
    else if (stage == 1)
        add_transformer(b, in, out);
    else
        add_dependent(b, nodes, out);
    add_two_pole(b, 'R', out, NOTHING);
    if (below(b, 3) == 0)
        add_two_pole(b, 'C', out, NOTHING);
}

/* ---- Mechanisms: body k has the position 2 k and the speed 2 k + 1, which holds its balance ----
 */

static int position(int body)
{
    return body == NOTHING ? NOTHING : 2 * body;
}

static int speed(int body)
{
    return body == NOTHING ? NOTHING : 2 * body + 1;
}

static void add_spring(builder *b, int one, int other, bool damped)
{
    const double stiffness = b->effort / b->flow;
    add_through(b, speed(one), speed(other),
                times(part(b, stiffness), position(one), position(other)));
    if (damped)
        add_through(b, speed(one), speed(other),
                    times(part(b, 0.3 * stiffness * b->p->time), speed(one), speed(other)));
}

/* A rigid link or a gear ties the positions, for index 3, or the speeds, for index 2. */
static void add_link(builder *b, int one, int other)
{
    const int force = add_variable(b, "link", b->effort);
    term tie =
        below(b, 3) ? times(1, position(one), position(other)) : times(1, speed(one), speed(other));
    tie.of.ratio = below(b, 2) ? 1 : draw_decimal(b->random, 1, 1);
    add(b, force, tie);
    add(b, speed(one), times(1, force, NOTHING));
    add(b, speed(other), times(-tie.of.ratio, force, NOTHING));
}

static void draw_mechanism(builder *b)
{
    b->effort = pow(10, below(b, 13) - 6);
    b->flow = pow(10, -below(b, 7));
    b->p->time = pow(10, 1 - below(b, 6));
    const double time = b->p->time, kilograms = b->effort / b->flow * time * time;
    const int bodies = 1 + below(b, 3);
    for (int k = 0; k < bodies; k++) {
        add_variable(b, pool_text("p%d", k + 1), b->flow);
        add_variable(b, pool_text("w%d", k + 1), b->flow / time);
        add(b, position(k), rate_of(times(1, position(k), NOTHING)));
        add(b, position(k), times(-1, speed(k), NOTHING));
        if (k == 0 || below(b, 6))
            add(b, speed(k), rate_of(times(part(b, kilograms), speed(k), NOTHING)));
        if (k > 0 || below(b, 6))
            add_spring(b, k, k ? below(b, k) : NOTHING, below(b, 4));
        if (k > 0 && below(b, 3) == 0)
            add_spring(b, k, NOTHING, true);
    }
    for (int k = 1 + below(b, 2); k > 0; k--) {
        const int force = add_input(b, pool_text("f%d", k), b->effort);
        add(b, speed(below(b, bodies)), times(-1, force, NOTHING));
    }
    if (below(b, 4) == 0)
        add(b, speed(0), times(part(b, b->effort), ONE, NOTHING)); /* a weight */
    if (bodies > 1 && below(b, 3))
        add_link(b, bodies - 1, below(b, bodies - 1));
    if (bodies > 1 && below(b, 4) == 0) { /* the first body follows a given path */
        const int force = add_variable(b, "push", b->effort);
        add(b, speed(0), times(-1, force, NOTHING));
        add(b, force, times(1, position(0), add_input(b, "path", b->flow)));
    }
}

/* ---- E = diag(I, N) and A = diag(J, I), in whole numbers ---- */

static void draw_weierstrass(builder *b)
{
    enum {
        MOST = 7
    };
    const int order = 1 + below(b, 3), n = order + below(b, 5), inputs = 1 + below(b, 2);
    int e[MOST][MOST] = {0}, a[MOST][MOST + MOST_INPUTS] = {0};
    b->p->time = 1;
    for (int i = 0; i < n; i++) {
        add_variable(b, pool_text("x%d", i + 1), 1);
        for (int j = 0; i < order && j < order; j++)
            a[i][j] = i == j ? -below(b, 4) : below(b, 5) - 2;
        e[i][i] = i < order;
        a[i][i] += i >= order;
        if (i > order)
            e[i - 1][i] = below(b, 3) > 0;
        for (int j = 0; j < inputs; j++)
            a[i][n + j] = below(b, 2) ? below(b, 5) - 2 : 0;
    }
    for (int round = 0; round < 2 * n; round++) {
        const int i = below(b, n), k = below(b, n), times_k = i == k ? 0 : below(b, 5) - 2;
        for (int j = 0; round % 2 && j < n + inputs; j++)
            a[i][j] += times_k * a[k][j];
        for (int j = 0; j < n; j++)
            if (round % 2) {
                e[i][j] += times_k * e[k][j];
            } else {
                e[j][i] += times_k * e[j][k];
                a[j][i] += times_k * a[j][k];
            }
    }
    for (int j = 0; j < n + inputs; j++) {
        const int quantity = j < n ? j : add_input(b, pool_text("u%d", j - n + 1), 1);
        for (int i = 0; i < n; i++) {
            if (j < n && e[i][j])
                add(b, i, rate_of(times(e[i][j], j, NOTHING)));
            if (a[i][j])
                add(b, i, times(-a[i][j], quantity, NOTHING));
        }
    }
}

void draw_equations(problem *p, family kind, double spread, daex_random *random)
{
    *p = (problem){.family = kind, .size[ONE] = 1, .spread = kind == WEIERSTRASS ? 0 : spread};
    builder b = {.p = p, .random = random};
    if (kind == MECHANISMS)
        draw_mechanism(&b);
    else if (kind == WEIERSTRASS)
        draw_weierstrass(&b);
    else
        draw_circuit(&b);
}
