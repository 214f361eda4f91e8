/* The card of one element. */
#include "read/spice/circuit.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

enum {
    MAX_COUPLED = 64 /* inductors on one K card */
};

static const char *const forms['z' + 1] = {
    [DAEX_RESISTOR] = "Rname N+ N- OHMS [M=COUNT]",
    [DAEX_INDUCTOR] = "Lname N+ N- HENRIES [IC=AMPS]",
    [DAEX_CAPACITOR] = "Cname N+ N- FARADS [IC=VOLTS] [M=COUNT]",
    [DAEX_COUPLING] = "Kname L1 L2... COEFFICIENT",
    [DAEX_VOLTAGE_SOURCE] = "Vname N+ N- SIGNAL",
    [DAEX_CURRENT_SOURCE] = "Iname N+ N- SIGNAL",
    [DAEX_VCVS] = "Ename N+ N- C+ C- GAIN",
    [DAEX_CCCS] = "Fname N+ N- VSOURCE GAIN",
    [DAEX_VCCS] = "Gname N+ N- C+ C- SIEMENS",
    [DAEX_CCVS] = "Hname N+ N- VSOURCE OHMS",
};

static daex_status refuse_device(daex_context *ctx, daex_card_word name)
{
    static const char *const devices[][2] = {
        {"d", "a diode"},
        {"q", "a bipolar transistor"},
        {"m", "a MOS transistor"},
        {"jz", "a field-effect transistor"},
        {"sw", "a switch"},
        {"b", "a behavioural source"},
        {"topuy", "a transmission line"},
        {"an", "a compiled device model"},
    };
    const char *device = "no kind of element";
    for (int i = 0; i < DAEX_LENGTH(devices); i++)
        if (strchr(devices[i][0], *name.text))
            device = devices[i][1];
    return DAEX_CARD_FAIL(ctx, name,
                          "%.*s is %s, and daex reads lumped linear circuits only" DAEX_HINT
                          "the elements are R, L, C, K, V, I, E, F, G, H and X; a comment starts "
                          "with *",
                          DAEX_TYPED(name), device);
}

static daex_status refuse_form(daex_context *ctx, daex_card_word name, daex_card_word word)
{
    const char *form = forms[(int)*name.text];
    if (!word.length)
        return DAEX_CARD_FAIL(ctx, word, "%.*s is incomplete" DAEX_HINT "its form is: %s",
                              DAEX_TYPED(name), form);
    const bool comma = word.text[-1] == ',' && *word.text >= '0' && *word.text <= '9';
    return DAEX_CARD_FAIL(
        ctx, word, "daex does not read \"%.*s\" on %.*s" DAEX_HINT "%s%s", DAEX_TYPED(word),
        DAEX_TYPED(name),
        comma ? "write a decimal point, not a comma" : "its form is: ", comma ? "" : form);
}

static daex_status append(daex_instance *instance, daex_card_word name, const daex_element *element)
{
    daex_circuit *circuit = instance->circuit;
    if (circuit->elements == DAEX_MAX_DIMENSION)
        return DAEX_FAIL_AT(instance->ctx, DAEX_LIMIT, element->place,
                            "the circuit passes the limit of %d elements", DAEX_MAX_DIMENSION);
    DAEX_TRY(DAEX_RESERVE(instance->ctx, circuit->element, circuit->element_capacity,
                          (size_t)circuit->elements + 1));
    circuit->element[circuit->elements++] = *element;
    DAEX_TRY(daex_instance_element_key(instance, name));
    return daex_names_add(instance->ctx, &circuit->element_names, instance->key.data,
                          instance->key.length);
}

static daex_status read_coupling(daex_instance *instance, daex_card_word name,
                                 daex_element *element)
{
    int coil[MAX_COUPLED], coils = 0;
    daex_card_word word = daex_card_next_item(name);
    for (; daex_card_next_item(word).length && !daex_card_is_assigned(word) && coils < MAX_COUPLED;
         word = daex_card_next_item(word))
        DAEX_TRY(daex_instance_mention_element(instance, word, &coil[coils++]));
    if (daex_card_is(word, "k") && daex_card_is_assigned(word))
        word = daex_card_next(daex_card_next(word));
    if (coils < 2 || daex_card_next_item(word).length)
        return refuse_form(instance->ctx, name, daex_card_next_item(word));
    DAEX_TRY(daex_spice_value(instance->ctx, &instance->scope, word, &element->value));
    if (fabs(element->value) > 1)
        return DAEX_CARD_FAIL(instance->ctx, word, "a coupling coefficient is from -1 to 1");
    for (int i = 0; i < coils; i++)
        for (int k = 0; k < i; k++) {
            element->control[0] = coil[k];
            element->control[1] = coil[i];
            DAEX_TRY(append(instance, name, element));
        }
    return DAEX_OK;
}

/* Reads two nodes, starting at *word, and moves past them. */
static daex_status read_nodes(daex_instance *instance, daex_card_word name, daex_card_word *word,
                              int *first, int *second)
{
    for (int i = 0; i < 2; i++, *word = daex_card_next_item(*word)) {
        if (!word->length)
            return refuse_form(instance->ctx, name, *word);
        DAEX_TRY(daex_instance_node(instance, *word, i == 0 ? first : second));
    }
    return DAEX_OK;
}

static daex_status read_control(daex_instance *instance, daex_card_word name, daex_card_word *word,
                                daex_element *element)
{
    if (daex_card_is(*word, "vcvs vccs cccs ccvs"))
        *word = daex_card_next_item(*word);
    const char after = *daex_card_next(*word).text;
    if (!word->length || after == '=' ||
        (after == '{' && daex_card_is(*word, "value table laplace")) ||
        (after == '(' && daex_card_is(*word, "poly table laplace pwl")))
        return refuse_form(instance->ctx, name, *word);
    if (element->kind == DAEX_VCVS || element->kind == DAEX_VCCS)
        return read_nodes(instance, name, word, &element->control[0], &element->control[1]);
    DAEX_TRY(daex_instance_mention_element(instance, *word, &element->control[0]));
    *word = daex_card_next_item(*word);
    return DAEX_OK;
}

/* The value, which may be spelt R=..., and then IC= and M=. */
static daex_status read_values(daex_instance *instance, daex_card_word name, daex_card_word word,
                               daex_element *element)
{
    const bool resistor = element->kind == DAEX_RESISTOR,
               capacitor = element->kind == DAEX_CAPACITOR;
    double count = 1;
    if (word.length == 1 && *word.text == *name.text && daex_card_is_assigned(word))
        word = daex_card_next(daex_card_next(word));
    if (!word.length || daex_card_is_assigned(word))
        return refuse_form(instance->ctx, name, word);
    DAEX_TRY(daex_spice_value(instance->ctx, &instance->scope, word, &element->value));
    while ((word = daex_card_next(word)).length) {
        const bool ic = daex_card_is(word, "ic") && (capacitor || element->kind == DAEX_INDUCTOR);
        const bool multiplier = daex_card_is(word, "m") && (capacitor || resistor);
        if (!daex_card_is_assigned(word) || !(ic || multiplier))
            return refuse_form(instance->ctx, name, word);
        word = daex_card_next(daex_card_next(word));
        DAEX_TRY(
            daex_spice_value(instance->ctx, &instance->scope, word, ic ? &element->ic : &count));
        element->has_ic |= ic;
        if (count <= 0)
            return DAEX_CARD_FAIL(instance->ctx, word, "M must be positive");
    }
    element->value = resistor ? element->value / count : element->value * count;
    if (element->value != 0 && !(fabs(element->value) > 1e-100 && fabs(element->value) < 1e100))
        return DAEX_CARD_FAIL(instance->ctx, name, "the size of %.*s is outside 1e-100 to 1e100",
                              DAEX_TYPED(name));
    return DAEX_OK;
}

daex_status daex_spice_element(daex_instance *instance, daex_card_word name)
{
    daex_circuit *circuit = instance->circuit;
    if (!strchr("rlckviefgh", *name.text))
        return refuse_device(instance->ctx, name);
    DAEX_TRY(daex_instance_element_key(instance, name));
    const int twin =
        daex_names_find(&circuit->element_names, instance->key.data, instance->key.length);
    if (twin >= 0)
        return DAEX_CARD_FAIL(instance->ctx, name, "%.*s is defined twice, first on line %d",
                              DAEX_TYPED(name), circuit->element[twin].place.line);

    daex_element element = {(daex_element_kind)*name.text, .place = daex_card_place(name)};
    if (element.kind == DAEX_COUPLING)
        return read_coupling(instance, name, &element);
    daex_card_word word = daex_card_next_item(name);
    DAEX_TRY(read_nodes(instance, name, &word, &element.plus, &element.minus));
    if (strchr("efgh", *name.text))
        DAEX_TRY(read_control(instance, name, &word, &element));
    element.input = circuit->sources;
    DAEX_TRY(strchr("vi", *name.text) ? daex_spice_source(instance, name, word)
                                      : read_values(instance, name, word, &element));
    return append(instance, name, &element);
}
