/* Hands out distinct names that a target can read, keeping the user's own wherever it can. */
#ifndef DAEX_WRITE_ADAPT_NAMER_H
#define DAEX_WRITE_ADAPT_NAMER_H

#include "signals/exosystem.h"
#include "write/adapt/notes.h"
#include "write/adapt/target.h"

typedef struct daex_namer {
    const daex_symbols *symbols;
    const daex_target_writer *target;
    daex_notes *notes;
    daex_names taken; /* the reserved words too */
    daex_names renamed;
} daex_namer;

void daex_namer_clear(daex_namer *namer);
daex_status daex_namer_init(daex_context *ctx, daex_namer *namer, const daex_symbols *symbols,
                            const daex_target_writer *target, daex_notes *notes);

/* Each of these appends one name to `out`. */

/* For something that the user named. It is renamed, with a note, if it must be or if `clashes`. */
daex_status daex_namer_keep(daex_context *ctx, daex_namer *namer, const char *name, bool clashes,
                            daex_names *out);
/* For something new: name and suffix, unless the user has given that name to something else. */
daex_status daex_namer_coin(daex_context *ctx, daex_namer *namer, const char *name,
                            const char *suffix, daex_names *out);

/* Appends a name for each signal, given those already handed out for the inputs. A derivative is
 * u_d1, even if the user has a variable of that name. */
daex_status daex_namer_signals(daex_context *ctx, daex_namer *namer,
                               const daex_exosystem *exosystem, const daex_names *inputs,
                               daex_names *out);

/* Tells the user of the renamings. */
daex_status daex_namer_finish(daex_context *ctx, daex_namer *namer);

#endif
