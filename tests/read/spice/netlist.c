#include "read/spice/netlist.h"

enum {
    MOST = 24 /* variables */
};

daex_status try_netlist(const char *text, const char *setting, daex_model **model)
{
    const daex_read_options options = {&setting, setting != NULL};
    const char *path = write_file("circuit.cir", formatted("A title\n%s", text));
    return daex_model_read(test_context(), path, &options, model);
}

daex_model *read_netlist(const char *text)
{
    daex_model *model = NULL;
    assert_ok(try_netlist(text, NULL, &model));
    return model;
}

/* Gauss-Jordan with partial pivoting; the solution replaces column n. */
static void eliminate(int n, long double complex m[MOST][MOST + 1])
{
    for (int k = 0; k < n; k++) {
        int pivot = k;
        for (int i = k; i < n; i++)
            pivot = cabsl(m[i][k]) > cabsl(m[pivot][k]) ? i : pivot;
        const long double complex scale = m[pivot][k];
        for (int j = 0; j <= n; j++) {
            const long double complex entry = m[pivot][j] / scale;
            m[pivot][j] = m[k][j];
            m[k][j] = entry;
        }
        for (int i = 0; i < n; i++)
            for (int j = n; i != k && j >= k; j--)
                m[i][j] -= m[i][k] * m[k][j];
    }
}

double complex response(const daex_model *model, const char *name, double complex s)
{
    const int n = model->symbols.variables.count;
    require(n <= MOST);
    long double complex m[MOST][MOST + 1];
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++)
            m[i][j] = s * (long double)daex_sparse_at(&model->dae->E, i, j) -
                      daex_sparse_at(&model->dae->A, i, j);
        m[i][n] = daex_sparse_at(&model->dae->B, i, 0);
    }
    eliminate(n, m);
    const int output = daex_names_find(&model->symbols.outputs, name, strlen(name));
    const int variable = daex_names_find(&model->symbols.variables, name, strlen(name));
    require(output >= 0 || variable >= 0);
    if (output < 0)
        return m[variable][n];
    long double complex sum = daex_sparse_at(&model->symbols.D, output, 0);
    for (int j = 0; j < n; j++)
        sum += daex_sparse_at(&model->symbols.C, output, j) * m[j][n];
    return sum;
}

daex_bound bound_on(const daex_model *model, const daex_constraints *set, const char *symbol)
{
    const daex_sparse *rows = &set->matrix;
    for (int i = 0; i < rows->rows; i++) {
        DAEX_AUTO(daex_text) name = {0};
        daex_symbol_describe(&model->symbols, rows->column[rows->start[i]], &name);
        if (daex_sparse_row_size(rows, i) == 1 && strcmp(daex_text_string(&name), symbol) == 0)
            return set->bound[i];
    }
    return (daex_bound){.lower = NAN, .upper = NAN};
}
