/* What the .dae writer writes must read back as the same model. */
#include "support/support.h"

static daex_model *read_model(const char *path)
{
    daex_model *model;
    assert_ok(daex_model_read(test_context(), path, NULL, &model));
    return model;
}

static void assert_same_matrix(const daex_sparse *a, const daex_sparse *b)
{
    assert_int_equal(a->rows, b->rows);
    assert_int_equal(a->entries, b->entries);
    for (int i = 0; i < a->rows; i++)
        for (int p = a->start[i]; p < a->start[i + 1]; p++)
            assert_near(daex_sparse_at(b, i, a->column[p]), a->value[p], 0);
}

static void assert_same_names(const daex_names *a, const daex_names *b)
{
    assert_int_equal(a->count, b->count);
    for (int i = 0; i < a->count; i++)
        assert_string_equal(daex_names_at(a, i), daex_names_at(b, i));
}

static void assert_same_set(const daex_constraints *a, const daex_constraints *b)
{
    assert_same_matrix(&a->matrix, &b->matrix);
    for (int i = 0; i < a->matrix.rows; i++)
        assert_true(a->bound[i].lower == b->bound[i].lower &&
                    a->bound[i].upper == b->bound[i].upper);
}

static void assert_same_model(const daex_model *a, const daex_model *b)
{
    assert_same_names(&a->symbols.variables, &b->symbols.variables);
    assert_same_names(&a->symbols.inputs, &b->symbols.inputs);
    assert_same_names(&a->symbols.outputs, &b->symbols.outputs);
    assert_same_names(&a->spec.unsafe_names, &b->spec.unsafe_names);
    assert_same_matrix(&a->dae->E, &b->dae->E);
    assert_same_matrix(&a->dae->A, &b->dae->A);
    assert_same_matrix(&a->dae->B, &b->dae->B);
    assert_same_matrix(&a->symbols.C, &b->symbols.C);
    assert_same_matrix(&a->symbols.D, &b->symbols.D);
    assert_same_set(&a->spec.assume, &b->spec.assume);
    assert_same_set(&a->spec.initial, &b->spec.initial);
    for (int i = 0; i < a->spec.unsafe_names.count; i++)
        assert_same_set(&a->spec.unsafe[i].constraints, &b->spec.unsafe[i].constraints);
    assert_int_equal(!a->spec.drive, !b->spec.drive);
    for (int i = 0; a->spec.drive && b->spec.drive && i < a->symbols.inputs.count; i++) {
        assert_int_equal(a->spec.drive[i].waveform, b->spec.drive[i].waveform);
        assert_int_equal(a->spec.drive[i].count, b->spec.drive[i].count);
        for (int k = 0; k < a->spec.drive[i].count; k++)
            assert_true(a->spec.drive[i].number[k] == b->spec.drive[i].number[k]);
    }
    assert_true(a->spec.start == b->spec.start && a->spec.horizon == b->spec.horizon &&
                a->spec.step == b->spec.step);
    assert_string_equal(a->approximation ? a->approximation : "",
                        b->approximation ? b->approximation : "");
}

/* Returns the text that was written to copy.dae. */
static const char *round_trip(const char *path, const char *comment)
{
    DAEX_OWNED_MODEL daex_model *model = read_model(path);
    assert_ok(daex_model_write(test_context(), model, scratch("copy.dae"), comment));
    DAEX_OWNED_MODEL daex_model *copy = read_model(scratch("copy.dae"));
    assert_same_model(model, copy);
    return read_file(scratch("copy.dae"));
}

static void every_statement_reads_back(void **state)
{
    (void)state;
    const char *text = round_trip(
        write_file("all.dae",
                   "approximate \"a guess\"\nvariable x8..x11, x012, E\ninput u1..u5\n"
                   "equation x8' - 1e-300*x9' = x8/3 - u1 + 0.1\nequation -x9' = -x9\n"
                   "equation x10' = 0\nequation 0 = x11 - 1\nequation x012 = 1e22*u2\n"
                   "equation E' = x8\noutput y = x8 - 2*u3 - 7\noutput nothing = 0*x8\n"
                   "assume u1' = u2, u2' = -3*u1, u3 constant, u4'' in [-1, 2], u4 + u5 <= 1\n"
                   "drive u1 = -5\ndrive u2 = sin(0, 1, 50)\ndrive u4 = pwl(0, 0, 1, -2)\n"
                   "drive u5 = pulse(0, 1, 0.1, 0.2, 0.3)\n"
                   "initial x8..x11 in [0, 0.1], x012 >= 2*u1, -1 <= E + x8 <= 1, u4' = 0\n"
                   "start projected\nunsafe hot: x8..x10 >= 1, y <= 3\nunsafe 0*x8 >= 1\n"
                   "horizon 10\nstep 1e-3\n"),
        "two\nlines \x01\xff\rvariable z");
    assert_contains(text, "# two\n# lines");
    assert_contains(text, "x8..x11, x012, E\n");
    assert_contains(text, "x8..x11 in [0, 0.1]");
    assert_contains(text, "u2' = -3*u1");
}

static void a_netlist_reads_back(void **state)
{
    (void)state;
    round_trip(write_file("rc.cir", "title\nV1 in 0 sin(0 1 1k)\nI1 0 out pulse(0 1 0 1u 1u)\n"
                                    "R1 in out 1k\nC1 out 0 1u\n.tran 1u 1m\n"
                                    ".print tran v(out) i(V1)\n.end\n"),
               NULL);
}

static const char *write_chain(const char *name)
{
    DAEX_AUTO(daex_text) text = {0};
    daex_text_add(&text, "variable A, B, b0, x1..x900\ninput u\nequation A' = u + 2\n"
                         "equation B = A\nequation b0 = B\nequation x1' = b0\noutput total = A");
    for (int i = 1; i <= 900; i++)
        daex_text_addf(&text, " + x%d/7", i);
    for (int i = 2; i <= 900; i++)
        daex_text_addf(&text, "\nequation x%d' = x%d - x%d/%d", i, i - 1, i, i);
    return write_file(name, daex_text_string(&text));
}

static void a_large_model_goes_to_a_mat_file(void **state)
{
    (void)state;
    const char *text = round_trip(write_chain("chain.dae"), NULL);
    assert_contains(text, "\"copy.mat\"");
    assert_null(strstr(text, "equation"));
}

static void no_source_is_overwritten(void **state)
{
    (void)state;
    round_trip(write_chain("chain.dae"), NULL);
    assert_int_equal(run_shell("cp copy.mat data.mat && cp copy.mat before.mat").status, 0);
    DAEX_OWNED_MODEL daex_model *model = read_model(scratch("data.mat"));
    model->dae->A.value[0] = 42;
    assert_ok(daex_model_write(test_context(), model, scratch("./data.dae"), NULL));
    assert_int_equal(run_shell("cmp data.mat before.mat").status, 0);
    DAEX_OWNED_MODEL daex_model *copy = read_model(scratch("data.dae"));
    assert_same_matrix(&model->dae->A, &copy->dae->A);
    assert_int_equal(daex_model_write(test_context(), copy, scratch("data-2.mat"), NULL),
                     DAEX_BAD_INPUT);
    assert_ok(daex_model_write(test_context(), model, scratch("say \"#\xff\".dae"), NULL));
    daex_model_free(read_model(scratch("say \"#\xff\".dae")));
}

static double value_of(const daex_terms *terms, int index, const double *point)
{
    const daex_node *node = &terms->node[index];
    if (node->operation == DAEX_OP_CONSTANT)
        return node->value;
    double sum = 0;
    for (int j = 0; node->operation == DAEX_OP_ARGUMENT && j < terms->arguments.cols; j++)
        sum += daex_sparse_at(&terms->arguments, node->left, j) * point[j];
    if (node->operation == DAEX_OP_ARGUMENT)
        return sum;
    const double a = value_of(terms, node->left, point);
    const double b = node->operation < DAEX_OP_NEGATE ? value_of(terms, node->right, point) : 0;
    const double results[] = {
        [DAEX_OP_ADD] = a + b,    [DAEX_OP_SUBTRACT] = a - b,  [DAEX_OP_MULTIPLY] = a * b,
        [DAEX_OP_DIVIDE] = a / b, [DAEX_OP_POWER] = pow(a, b), [DAEX_OP_NEGATE] = -a,
        [DAEX_OP_ABS] = fabs(a),  [DAEX_OP_SQRT] = sqrt(a),    [DAEX_OP_EXP] = exp(a),
        [DAEX_OP_SIN] = sin(a),   [DAEX_OP_COS] = cos(a)};
    return results[node->operation];
}

static void nonlinear_terms_keep_their_values_and_are_shared(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model = read_model(write_file(
        "curved.dae", "variable p, term1\ninput u\ndefine q = term1\n"
                      "define f = q*abs(q)/(p + 2*u)\n"
                      "equation p' = -3*f + sin(p - q)*(p - q) - (p*q)^3 + 2^(-p*q)\n"
                      "equation term1' = f - p/(q*u) - exp(-(p^2 - (q*u - cos(u)))) + sqrt(p)\n"));
    assert_ok(daex_model_write(test_context(), model, scratch("copy.dae"), NULL));
    DAEX_OWNED_MODEL daex_model *copy = read_model(scratch("copy.dae"));
    const double p = 0.7, q = -1.3, u = 0.4, point[] = {p, q, u, 1}, f = q * fabs(q) / (p + 2 * u);
    const double expected[] = {-3 * f + sin(p - q) * (p - q) - pow(p * q, 3) + pow(2, -p * q),
                               f - p / (q * u) - exp(-(p * p - (q * u - cos(u)))) + sqrt(p)};
    const daex_terms *terms = &copy->dae->terms;
    assert_int_equal(terms->text.count, model->dae->terms.text.count);
    for (int row = 0; row < 2; row++) {
        double sum = 0;
        for (int k = 0; k < terms->text.count; k++)
            sum += daex_sparse_at(&terms->weights, row, k) *
                   value_of(terms, terms->term[k].root, point);
        assert_near(sum, expected[row], 1e-13);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_statement_reads_back),
        cmocka_unit_test(a_netlist_reads_back),
        cmocka_unit_test(a_large_model_goes_to_a_mat_file),
        cmocka_unit_test(no_source_is_overwritten),
        cmocka_unit_test(nonlinear_terms_keep_their_values_and_are_shared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
