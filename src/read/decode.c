/* Detects the encoding, and rewrites the text as UTF-8 with ASCII in place of typography.
 *
 * A byte-order mark decides. Without one, the places of the zero bytes reveal UTF-16, and a byte
 * that is not part of a valid UTF-8 sequence is Windows-1252. */
#include "read/decode.h"

#include "base/limits.h"
#include "base/memory.h"
#include "base/text.h"
#include "read/text.h"

#include <stdint.h>
#include <string.h>
#include <utf8proc.h>

enum {
    SAMPLE = 4096,
    BLOCK = 32,
    INVALID = -1,
    END_OF_FILE_MARK = 0x1A, /* of DOS */
};

typedef struct encoding {
    size_t unit; /* bytes: 1, 2 or 4 */
    bool big_endian;
} encoding;

typedef struct cursor {
    const uint8_t *at, *end;
    encoding encoding;
} cursor;

static const struct {
    int32_t first, last;
    const char *text;
} replacements[] = {
    {0x000B, 0x000C, " "},  {0x0085, 0x0085, "\n"},  {0x00A0, 0x00A0, " "},
    {0x00AB, 0x00AB, "\""}, {0x00B4, 0x00B4, "'"},   {0x00B5, 0x00B5, "\u03BC"},
    {0x00B7, 0x00B7, "*"},  {0x00BB, 0x00BB, "\""},  {0x00D7, 0x00D7, "*"},
    {0x00F7, 0x00F7, "/"},  {0x02B9, 0x02B9, "'"},   {0x02BA, 0x02BA, "''"},
    {0x02BC, 0x02BC, "'"},  {0x1D40, 0x1D40, "'"},   {0x2000, 0x200A, " "},
    {0x200B, 0x200F, ""},   {0x2010, 0x2015, "-"},   {0x2018, 0x2019, "'"},
    {0x201B, 0x201B, "'"},  {0x201C, 0x201F, "\""},  {0x2024, 0x2024, "."},
    {0x2025, 0x2025, ".."}, {0x2026, 0x2026, "..."}, {0x2028, 0x2029, "\n"},
    {0x202A, 0x202E, ""},   {0x202F, 0x202F, " "},   {0x2032, 0x2032, "'"},
    {0x2033, 0x2033, "''"}, {0x2034, 0x2034, "'''"}, {0x2044, 0x2044, "/"},
    {0x205F, 0x205F, " "},  {0x2060, 0x2061, ""},    {0x2062, 0x2062, "*"},
    {0x2066, 0x2069, ""},   {0x2212, 0x2212, "-"},   {0x2215, 0x2215, "/"},
    {0x2217, 0x2217, "*"},  {0x2219, 0x2219, "*"},   {0x2264, 0x2264, "<="},
    {0x2265, 0x2265, ">="}, {0x2266, 0x2266, "<="},  {0x2267, 0x2267, ">="},
    {0x22C5, 0x22C5, "*"},  {0x2A7D, 0x2A7D, "<="},  {0x2A7E, 0x2A7E, ">="},
    {0x3000, 0x3000, " "},  {0xFE63, 0xFE63, "-"},   {0xFEFF, 0xFEFF, ""},
};

/* Windows-1252 is Latin-1 but for these, from 0x80 on. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};

static bool starts(const daex_source *source, const char *bytes, size_t size)
{
    return source->length >= size && memcmp(source->text, bytes, size) == 0;
}

static encoding detect(const daex_source *source)
{
    if (starts(source, "\xFF\xFE\0\0", 4) || starts(source, "\0\0\xFE\xFF", 4))
        return (encoding){4, source->text[0] == 0};
    if (starts(source, "\xFF\xFE", 2) || starts(source, "\xFE\xFF", 2))
        return (encoding){2, source->text[0] == '\xFE'};
    const size_t pairs = (source->length < SAMPLE ? source->length : SAMPLE) / 2;
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < 2 * pairs; i++)
        zeros[i % 2] += source->text[i] == 0;
    for (int side = 0; side < 2; side++)
        if (4 * zeros[side] > pairs && zeros[side] > 8 * zeros[1 - side])
            return (encoding){2, side == 0};
    return (encoding){1, false};
}

static int32_t next_unit(cursor *c)
{
    const size_t unit = c->encoding.unit;
    if ((size_t)(c->end - c->at) < unit)
        return INVALID;
    uint32_t code = 0;
    for (size_t i = 0; i < unit; i++)
        code = code << 8 | c->at[c->encoding.big_endian ? i : unit - 1 - i];
    c->at += unit;
    return code <= 0x10FFFF ? (int32_t)code : INVALID;
}

static int32_t next_character(cursor *c)
{
    int32_t code;
    if (c->encoding.unit == 1) {
        const utf8proc_ssize_t size = utf8proc_iterate(c->at, c->end - c->at, &code);
        if (size <= 0)
            code = *c->at >= 0x80 && *c->at < 0xA0 ? windows_1252[*c->at - 0x80] : *c->at;
        c->at += size > 0 ? size : 1;
        return code;
    }
    code = next_unit(c);
    if (code < 0xD800 || code > 0xDFFF)
        return code;
    const int32_t low = code < 0xDC00 ? next_unit(c) : INVALID;
    return low >= 0xDC00 && low <= 0xDFFF ? 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00)
                                          : INVALID;
}

/* What a superscript digit or sign stands for, or 0. */
static char lowered(int32_t code)
{
    if (code == 0xB9 || code == 0xB2 || code == 0xB3)
        return (char)(code == 0xB9 ? '1' : '0' + code - 0xB0);
    if (code == 0x2070 || (code >= 0x2074 && code <= 0x2079))
        return (char)('0' + code - 0x2070);
    return (char)(code == 0x207A ? '+' : code == 0x207B ? '-' : 0);
}

/* The italic and bold letters of formula editors, and ligatures. */
static bool is_styled(int32_t code)
{
    return (code >= 0x1D400 && code <= 0x1D7FF) || code == 0x210E ||
           (code >= 0xFB00 && code <= 0xFB06);
}

static void append_code(daex_text *out, int32_t code)
{
    uint8_t bytes[4];
    const utf8proc_ssize_t size = utf8proc_encode_char(code, bytes);
    daex_text_append(out, (const char *)bytes, (size_t)size);
}

/* Returns false for a character that no text holds. */
static bool append_character(daex_text *out, int32_t code)
{
    if (code >= 0xFF01 && code <= 0xFF5E) /* the full-width forms of ASCII */
        code -= 0xFF01 - '!';
    for (int i = 0; i < DAEX_LENGTH(replacements) && code >= replacements[i].first; i++)
        if (code <= replacements[i].last) {
            daex_text_add(out, replacements[i].text);
            return true;
        }
    if ((code < ' ' && code != '\t' && code != '\n') || code == 0x7F)
        return false;
    int32_t plain[4] = {code >= 0x80 && code < 0xA0 ? 0xFFFD : code};
    const utf8proc_ssize_t count =
        is_styled(code) ? utf8proc_decompose_char(code, plain, DAEX_LENGTH(plain),
                                                  UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, NULL)
                        : 1;
    for (int i = 0; i < count && i < DAEX_LENGTH(plain); i++)
        append_code(out, plain[i]);
    return true;
}

static bool is_plain(uint8_t byte)
{
    return ((uint8_t)(byte - ' ') < 0x7F - ' ') | ((uint8_t)(byte - '\t') <= '\n' - '\t');
}

/* The number of leading bytes that need no change. */
static size_t plain_run(const uint8_t *at, const uint8_t *end)
{
    const uint8_t *from = at;
    for (; end - at >= BLOCK; at += BLOCK) { /* a loop that compilers vectorize */
        uint8_t odd = 0;
        for (int i = 0; i < BLOCK; i++)
            odd |= !is_plain(at[i]);
        if (odd)
            break;
    }
    while (at < end && is_plain(*at))
        at++;
    return (size_t)(at - from);
}

static daex_status not_text(daex_context *ctx, const daex_source *source, int line)
{
    const bool packed = starts(source, "\x1F\x8B", 2) || starts(source, "PK\x03\x04", 4);
    const daex_source label = {.path = source->path};
    return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, ((daex_place){&label, packed ? 0 : line, 0}),
                        "this is not a text file: it %s" DAEX_HINT "%s",
                        packed ? "is compressed" : "holds control characters or binary data",
                        packed ? "unpack it first" : "save it as plain text in UTF-8");
}

daex_status daex_decode_screen(daex_context *ctx, const daex_source *source)
{
    if (detect(source).unit == 1 && memchr(source->text, 0, source->length))
        return not_text(ctx, source, 0);
    return DAEX_OK;
}

static daex_status rewrite(daex_context *ctx, const daex_source *source, daex_text *out, bool *wide)
{
    const uint8_t *bytes = (const uint8_t *)source->text;
    cursor c = {bytes, bytes + source->length, detect(source)};
    daex_text_add(out, "");
    for (bool raised = false; c.at < c.end && !out->failed;) {
        const size_t run = c.encoding.unit == 1 ? plain_run(c.at, c.end) : 0;
        daex_text_append(out, (const char *)c.at, run);
        if ((c.at += run) == c.end)
            break;
        int32_t code = next_character(&c);
        if (code == '\r') { /* CR, CRLF, and the CRCRLF of text that was converted twice */
            cursor ahead = c;
            int32_t next = ahead.at < ahead.end ? next_character(&ahead) : INVALID;
            if (next == '\r' && ahead.at < ahead.end)
                next = next_character(&ahead);
            if (next == '\n')
                c = ahead;
            code = '\n';
        }
        if (lowered(code) && (!raised || run > 0))
            daex_text_add(out, "^");
        raised = lowered(code);
        code = raised ? lowered(code) : code;
        *wide |= code >= 0x300 && code != 0xFEFF;
        if (code == END_OF_FILE_MARK && c.at == c.end)
            break;
        if (!append_character(out, code) && !out->failed) {
            const daex_source clean = {.text = out->data};
            return not_text(ctx, source, daex_source_place(&clean, out->data + out->length).line);
        }
    }
    return daex_text_status(ctx, out);
}

static void take_text(daex_source *source, daex_text *text)
{
    free(source->text);
    source->text = text->data;
    source->length = text->length;
    *text = (daex_text){0};
}

/* Joins letters with their accents, which macOS and PDF viewers keep apart. */
static daex_status compose(daex_context *ctx, daex_source *source)
{
    const uint8_t *bytes = (const uint8_t *)source->text;
    const utf8proc_option_t options = UTF8PROC_STABLE | UTF8PROC_COMPOSE;
    DAEX_AUTO(daex_text) out = {0};
    daex_text_add(&out, "");
    for (const uint8_t *at = bytes, *end = bytes + source->length; at < end;) {
        size_t run = plain_run(at, end);
        run -= run > 0 && at + run < end; /* the last letter may carry the accent */
        daex_text_append(&out, (const char *)at, run);
        if ((at += run) == end)
            break;
        size_t size = 1; /* in short pieces, since sorting the marks takes quadratic time */
        while (at[size] >= 0x80 && (size < 96 || at[size] < 0xC0))
            size++;
        int32_t codes[512];
        utf8proc_ssize_t count =
            utf8proc_decompose(at, (utf8proc_ssize_t)size, codes, DAEX_LENGTH(codes) - 1, options);
        count = count >= 0 && count < DAEX_LENGTH(codes) ? utf8proc_reencode(codes, count, options)
                                                         : -1;
        daex_text_append(&out, count >= 0 ? (const char *)codes : (const char *)at,
                         count >= 0 ? (size_t)count : size);
        at += size;
    }
    DAEX_TRY(daex_text_status(ctx, &out));
    take_text(source, &out);
    return DAEX_OK;
}

static daex_status check_lines(daex_context *ctx, const daex_source *source)
{
    const char *line = source->text, *end = line + source->length;
    while (end - line > DAEX_MAX_LINE_BYTES) {
        const char *last = memrchr(line, '\n', (size_t)DAEX_MAX_LINE_BYTES + 1);
        if (!last)
            return DAEX_FAIL_AT(ctx, DAEX_LIMIT, daex_source_place(source, line),
                                "this line passes the limit of %d MiB" DAEX_HINT
                                "break it into several",
                                DAEX_MAX_LINE_BYTES >> 20);
        line = last + 1;
    }
    return DAEX_OK;
}

daex_status daex_decode(daex_context *ctx, daex_source *source)
{
    const uint8_t *bytes = (const uint8_t *)source->text;
    if (plain_run(bytes, bytes + source->length) < source->length) {
        DAEX_AUTO(daex_text) out = {0};
        bool wide = false;
        DAEX_TRY(rewrite(ctx, source, &out, &wide));
        take_text(source, &out);
        if (wide)
            DAEX_TRY(compose(ctx, source));
    }
    return check_lines(ctx, source);
}
