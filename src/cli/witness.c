/* The first and the last row of a witness, for verify and prove. */
#include "cli/cli.h"

enum {
    SHOWN_VALUES = 12 /* of a row; with more, only the trace and the JSON have them */
};

static const double *row_of(const daex_trajectory *witness, int row)
{
    return witness->values + (size_t)row * (size_t)witness->columns;
}

static json_t *json_row(const daex_trajectory *witness, int row)
{
    json_t *object = json_object();
    for (int k = 0; object && k < witness->columns; k++)
        if (json_object_set_new(object, witness->names[k],
                                cli_json_number(row_of(witness, row)[k]))) {
            json_decref(object);
            return NULL;
        }
    return object;
}

json_t *cli_json_witness(const daex_trajectory *witness)
{
    return json_pack("{so so}", "start", json_row(witness, 0), "end",
                     json_row(witness, witness->rows - 1));
}

static void print_row(const cli_call *call, const daex_trajectory *witness, int row, int digits)
{
    cli_print(call, "  at t = %.*g:", digits, witness->time[row]);
    for (int k = 0; k < witness->columns; k++)
        cli_print(call, "%s %s = %.6g", k ? "," : "", witness->names[k],
                  row_of(witness, row)[k] + 0.0);
    cli_print(call, "\n");
}

void cli_print_witness(const cli_call *call, const daex_trajectory *witness, int digits)
{
    if (witness->columns > SHOWN_VALUES)
        return;
    print_row(call, witness, 0, digits);
    if (witness->rows > 1)
        print_row(call, witness, witness->rows - 1, digits);
}
