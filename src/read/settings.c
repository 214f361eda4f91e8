/* Splits NAME=VALUE overrides, hands them to the readers, and refuses those that none wanted. */
#include "read/settings.h"

#include "base/memory.h"
#include "base/suggest.h"
#include "base/text.h"
#include "read/text.h"

#include <string.h>

void daex_settings_clear(daex_settings *settings)
{
    daex_names_clear(&settings->names);
    daex_names_clear(&settings->values);
    daex_names_clear(&settings->offered);
    free(settings->used);
    *settings = (daex_settings){0};
}

daex_status daex_settings_add(daex_context *ctx, daex_settings *settings, const char *name,
                              size_t length, const char *value)
{
    const int index = settings->names.count;
    DAEX_TRY(DAEX_RESERVE(ctx, settings->used, settings->capacity, (size_t)index + 1));
    settings->used[index] = false;
    DAEX_TRY(daex_names_add(ctx, &settings->values, value, strlen(value)));
    return daex_names_add(ctx, &settings->names, name, length);
}

static daex_status parse_one(daex_context *ctx, const char *setting, daex_settings *settings)
{
    DAEX_AUTO(daex_source) clean = {0};
    DAEX_TRY(daex_source_decode(ctx, "--set", setting, strlen(setting), &clean));
    const char *name = clean.text + strspn(clean.text, " \t");
    const size_t length = strcspn(name, " \t=");
    const char *sign = name + length + strspn(name + length, " \t");
    const char *value = *sign == '=' ? sign + 1 + strspn(sign + 1, " \t") : "";
    if (length == 0 || !*value)
        return DAEX_FAIL(ctx, DAEX_BAD_INPUT,
                         "--set %s is not of the form NAME=VALUE" DAEX_HINT
                         "for example, --set R=2.5",
                         clean.text);
    return daex_settings_add(ctx, settings, name, length, value);
}

daex_status daex_settings_parse(daex_context *ctx, const daex_read_options *options,
                                daex_settings *settings)
{
    for (int i = 0; options && i < options->setting_count; i++)
        DAEX_TRY(parse_one(ctx, options->settings[i], settings));
    return DAEX_OK;
}

daex_status daex_settings_take(daex_context *ctx, daex_settings *settings, const char *name,
                               size_t length, bool any_case, const char **value)
{
    *value = NULL;
    if (!settings || settings->names.count == 0)
        return DAEX_OK;
    for (int i = 0; i < settings->names.count; i++) {
        const char *known = daex_names_at(&settings->names, i);
        if (any_case ? daex_is_word(name, length, known)
                     : strncmp(known, name, length) == 0 && !known[length]) {
            settings->used[i] = true;
            *value = daex_names_at(&settings->values, i);
        }
    }
    if (daex_names_find(&settings->offered, name, length) >= 0)
        return DAEX_OK;
    return daex_names_add(ctx, &settings->offered, name, length);
}

daex_status daex_settings_check(daex_context *ctx, const daex_settings *settings, daex_place place)
{
    for (int i = 0; i < settings->names.count; i++) {
        if (settings->used[i])
            continue;
        const char *name = daex_names_at(&settings->names, i);
        daex_suggestion near = {.word = name, .length = strlen(name)};
        daex_suggest_all(&near, &settings->offered);
        DAEX_AUTO(daex_text) list = {0};
        const int count = settings->offered.count;
        daex_text_add(&list, count ? "its parameters are " : "it has no parameters");
        for (int k = 0; k < count; k++)
            daex_text_add_item(&list, k, count, daex_names_at(&settings->offered, k));
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, place,
                            "--set names %s, which is not a parameter of this model" DAEX_HINT "%s",
                            name, daex_suggestion_or(&near, daex_text_string(&list)));
    }
    return DAEX_OK;
}
