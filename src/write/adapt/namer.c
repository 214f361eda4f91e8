#include "write/adapt/namer.h"

#include "base/memory.h"

#include <string.h>
#include <utf8proc.h>

enum {
    ROOM_FOR_COUNTER = 10,
    MOST_PARTS = 32 /* that one character decomposes into */
};

void daex_namer_clear(daex_namer *namer)
{
    daex_names_clear(&namer->taken);
    daex_names_clear(&namer->renamed);
}

daex_status daex_namer_init(daex_context *ctx, daex_namer *namer, const daex_symbols *symbols,
                            const daex_target_writer *target, daex_notes *notes)
{
    *namer = (daex_namer){.symbols = symbols, .target = target, .notes = notes};
    for (const char *word = target->reserved; *word; word += strcspn(word, " ") + 1)
        DAEX_TRY(daex_names_add(ctx, &namer->taken, word, strcspn(word, " ")));
    return DAEX_OK;
}

static bool is_letter(int c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static bool is_plain(int c)
{
    return is_letter(c) || (c >= '0' && c <= '9') || c == '_';
}

static bool is_available(const daex_namer *namer, const char *name)
{
    size_t length = 0;
    while (is_plain(name[length]))
        length++;
    const size_t longest = namer->target->longest_name;
    if (name[length] || (longest && length > longest) ||
        !(is_letter(name[0]) || (name[0] == '_' && name[strspn(name, "_")])))
        return false;
    if (namer->target->rejects_name && namer->target->rejects_name(name))
        return false;
    return daex_names_find(&namer->taken, name, length) < 0;
}

static bool is_users(const daex_symbols *symbols, const char *name)
{
    return daex_symbol_find(symbols, name, strlen(name)) >= 0 ||
           daex_names_find(&symbols->outputs, name, strlen(name)) >= 0;
}

static void spell_character(daex_text *text, utf8proc_int32_t code)
{
    static const char *const greek[] = {
        "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
        "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
        "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};
    const int letter = utf8proc_tolower(code) - 0x3B1;
    if (code < 0x80)
        daex_text_addf(text, "%c", is_plain(code) ? code : '_');
    else if (letter >= 0 && letter < DAEX_LENGTH(greek))
        daex_text_addf(text, "%c%s", greek[letter][0] - (utf8proc_isupper(code) ? 'a' - 'A' : 0),
                       greek[letter] + 1);
    else if (code == 0xDF)
        daex_text_add(text, "ss");
    else
        daex_text_addf(text, "U%04X", (unsigned)code);
}

/* In ASCII: accents are dropped, and Greek letters spelt out. */
static void spell(daex_text *text, const char *name)
{
    while (*name) {
        utf8proc_int32_t code, parts[MOST_PARTS];
        const utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)name, -1, &code);
        int boundary = 0;
        const utf8proc_ssize_t count = utf8proc_decompose_char(
            size > 0 ? code : '_', parts, MOST_PARTS,
            UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_STRIPMARK, &boundary);
        for (int i = 0; i < count && i < MOST_PARTS; i++)
            spell_character(text, parts[i]);
        name += size > 0 ? size : 1;
    }
}

static daex_status hand_out(daex_context *ctx, daex_namer *namer, const char *name, daex_names *out)
{
    DAEX_TRY(daex_names_add(ctx, &namer->taken, name, strlen(name)));
    return daex_names_add(ctx, out, name, strlen(name));
}

daex_status daex_namer_coin(daex_context *ctx, daex_namer *namer, const char *name,
                            const char *suffix, daex_names *out)
{
    DAEX_AUTO(daex_text) spelt = {0};
    DAEX_AUTO(daex_text) text = {0};
    spell(&spelt, name);
    DAEX_TRY(daex_text_status(ctx, &spelt));
    const char *stem = daex_text_string(&spelt);
    /* No suffix would mend this word, which spaceex2cora rejects anywhere in a name. */
    for (char *word = spelt.data; word && (word = strstr(word, "Dummy"));)
        *word = 'd';
    const size_t longest = namer->target->longest_name;
    const size_t room = longest ? longest - strlen(suffix) - ROOM_FOR_COUNTER : spelt.length;
    for (int attempt = 0;; attempt++) { /* name, name_, name_2, name_3, ... */
        text.length = 0;
        daex_text_addf(&text, "%s%.*s%s%s", is_letter(*stem) ? "" : "v", (int)room, stem, suffix,
                       attempt ? "_" : "");
        if (attempt > 1)
            daex_text_addf(&text, "%d", attempt);
        DAEX_TRY(daex_text_status(ctx, &text));
        if (is_available(namer, text.data) && !is_users(namer->symbols, text.data))
            return hand_out(ctx, namer, text.data, out);
    }
}

daex_status daex_namer_keep(daex_context *ctx, daex_namer *namer, const char *name, bool clashes,
                            daex_names *out)
{
    if (!clashes && is_available(namer, name))
        return hand_out(ctx, namer, name, out);
    DAEX_TRY(daex_namer_coin(ctx, namer, name, "", out));
    const char *given = daex_names_at(out, out->count - 1);
    DAEX_TRY(daex_names_addf(ctx, &namer->renamed, "%s to %s", name, given));
    return daex_notes_add(ctx, namer->notes, DAEX_REMARK, DAEX_NOWHERE, "%s is renamed %s", name,
                          given);
}

static daex_status name_derivative(daex_context *ctx, daex_namer *namer, const char *input,
                                   int derivative, daex_names *out)
{
    if (derivative == 0)
        return daex_names_add(ctx, out, input, strlen(input));
    DAEX_OWNED char *name = NULL;
    DAEX_TRY(daex_format(ctx, &name, "%s_d%d", input, derivative));
    if (is_available(namer, name))
        return hand_out(ctx, namer, name, out);
    DAEX_TRY(daex_namer_coin(ctx, namer, name, "", out));
    return daex_notes_add(ctx, namer->notes, DAEX_NOTICE, DAEX_NOWHERE,
                          "derivative %d of %s is called %s", derivative, input,
                          daex_names_at(out, out->count - 1));
}

daex_status daex_namer_signals(daex_context *ctx, daex_namer *namer,
                               const daex_exosystem *exosystem, const daex_names *inputs,
                               daex_names *out)
{
    for (int j = 0; inputs->count && j < exosystem->size; j++) {
        const daex_signal signal = exosystem->signal[j];
        DAEX_TRY(name_derivative(ctx, namer, daex_names_at(inputs, signal.input), signal.derivative,
                                 out));
    }
    return DAEX_OK;
}

daex_status daex_namer_finish(daex_context *ctx, daex_namer *namer)
{
    DAEX_AUTO(daex_text) list = {0};
    for (int i = 0; i < namer->renamed.count; i++)
        daex_text_add_item(&list, i, namer->renamed.count, daex_names_at(&namer->renamed, i));
    DAEX_TRY(daex_text_status(ctx, &list));
    if (list.length)
        daex_report(ctx, DAEX_NOTE, DAEX_NOWHERE, "renamed for %s: %s", namer->target->tool,
                    list.data);
    return DAEX_OK;
}
