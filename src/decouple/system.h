/* What stands behind a public daex_system: a model with each of its DAEs decoupled. */
#ifndef DAEX_DECOUPLE_SYSTEM_H
#define DAEX_DECOUPLE_SYSTEM_H

#include "decouple/decoupled.h"
#include "model/model.h"

struct daex_system {
    const daex_model *model;
    daex_decoupled *decoupled; /* for each mode */
    int modes; /* kept here, since a caller may free the model just before the system */
};

#endif
