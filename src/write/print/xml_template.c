#include "write/print/xml_template.h"

#include "base/memory.h"

#include <errno.h>
#include <libxml/parser.h>
#include <libxml/xmlwriter.h>
#include <string.h>

enum {
    LONGEST_WRITE = 1 << 20 /* libxml2 counts bytes in an int */
};

struct daex_xml_stream {
    FILE *file;
    int cause; /* the errno of a failed write */
    xmlParserCtxtPtr parser;
    xmlDocPtr tree;
    xmlTextWriterPtr writer;
    xmlBufferPtr pattern;
    xmlGenericErrorFunc handler; /* the thread's own, which we replace while we work */
    void *handler_data;
};

static void daex_xml_stream_clear(daex_xml_stream *s)
{
    xmlFreeTextWriter(s->writer);
    xmlFreeDoc(s->tree);
    xmlFreeParserCtxt(s->parser);
    if (s->pattern)
        xmlBufferFree(s->pattern);
    xmlResetLastError();
    xmlSetGenericErrorFunc(s->handler_data, s->handler);
}

static void keep_silent(void *data, const char *format, ...)
{
    (void)data;
    (void)format;
}

/* A failure is kept from libxml2, which would lose its cause. */
static int write_out(void *data, const char *bytes, int size)
{
    daex_xml_stream *s = data;
    if (!s->cause && size > 0 && fwrite(bytes, 1, (size_t)size, s->file) != (size_t)size)
        s->cause = errno ? errno : EIO;
    return size;
}

/* For the result of a writer's call. */
static daex_status checked(daex_xml_template *xml, int result)
{
    if (xml->stream->cause)
        return daex_template_fail(&xml->out, xml->stream->cause);
    return result < 0 ? daex_no_memory(xml->out.job->ctx) : DAEX_OK;
}

static daex_status send_raw(daex_template *out, const char *bytes, size_t size)
{
    daex_xml_template *xml = (daex_xml_template *)out;
    for (size_t at = 0; at < size; at += LONGEST_WRITE) {
        const int part = (int)(size - at < LONGEST_WRITE ? size - at : LONGEST_WRITE);
        DAEX_TRY(checked(
            xml, xmlTextWriterWriteRawLen(xml->stream->writer, (const xmlChar *)bytes + at, part)));
    }
    return DAEX_OK;
}

daex_status daex_xml_notes(daex_template *out)
{
    const size_t first = out->text.length;
    DAEX_TRY(daex_template_notes(out));
    daex_text_add(&out->text, " ");
    DAEX_TRY(daex_text_status(out->job->ctx, &out->text));
    char *text = out->text.data;
    for (size_t at = first + 1; at < out->text.length; at++)
        if (text[at] == '-' && text[at - 1] == '-') /* a comment cannot hold two in a row */
            text[at] = '_';
    out->text.length -= text[out->text.length - 2] != '-';
    return DAEX_OK;
}

static daex_status refuse(const daex_xml_template *xml, long line, const char *cause)
{
    const daex_place place = {&xml->out.source, line > 0 ? (int)line : 0, 0};
    return DAEX_FAIL_AT(xml->out.job->ctx, DAEX_BAD_INPUT, place, "bad skeleton: %.*s",
                        (int)strcspn(cause, "\n"), cause);
}

/* Points *text at a node as XML, fields and all. */
static daex_status dump(daex_xml_template *xml, xmlNodePtr node, const char **text)
{
    daex_xml_stream *s = xml->stream;
    xmlBufferEmpty(s->pattern);
    DAEX_TRY(checked(xml, xmlNodeDump(s->pattern, s->tree, node, 0, 0)));
    *text = (const char *)xmlBufferContent(s->pattern);
    return DAEX_OK;
}

static bool is_repeated(const daex_xml_template *xml, const xmlNode *element)
{
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        if (attribute->children && attribute->children->content &&
            strstr((const char *)attribute->children->content, xml->repeated))
            return true;
    return false;
}

static daex_status write_copies(daex_xml_template *xml, xmlNodePtr element)
{
    const char *pattern, *indent = "";
    if (element->prev && xmlIsBlankNode(element->prev) && element->prev->content)
        indent = (const char *)element->prev->content;
    DAEX_TRY(dump(xml, element, &pattern));
    for (xml->copy = 0; xml->copy < xml->copies; xml->copy++) {
        daex_text_add(&xml->out.text, xml->copy ? indent : "");
        DAEX_TRY(daex_template_fill(&xml->out, pattern));
    }
    return DAEX_OK;
}

static const xmlChar *prefix_of(const xmlNs *space)
{
    return space ? space->prefix : NULL;
}

static daex_status start_element(daex_xml_template *xml, xmlNodePtr element)
{
    xmlTextWriterPtr writer = xml->stream->writer;
    const xmlChar *const xmlns = (const xmlChar *)"xmlns";
    DAEX_TRY(checked(
        xml, xmlTextWriterStartElementNS(writer, prefix_of(element->ns), element->name, NULL)));
    for (const xmlNs *space = element->nsDef; space; space = space->next)
        DAEX_TRY(checked(xml, xmlTextWriterWriteAttributeNS(writer, space->prefix ? xmlns : NULL,
                                                            space->prefix ? space->prefix : xmlns,
                                                            NULL, space->href)));
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
        const xmlNode *text = attribute->children;
        const xmlChar *value = text && text->content ? text->content : (const xmlChar *)"";
        if (strstr((const char *)value, "{{"))
            return refuse(xml, xmlGetLineNo(element), "this field cannot stand in an attribute");
        DAEX_TRY(checked(xml, xmlTextWriterWriteAttributeNS(writer, prefix_of(attribute->ns),
                                                            attribute->name, NULL, value)));
    }
    return DAEX_OK;
}

static daex_status check_comment(const daex_xml_template *xml, xmlNodePtr comment)
{
    if (comment->parent->type == XML_ELEMENT_NODE)
        return refuse(xml, xmlGetLineNo(comment), "a comment is safe only before the root");
    for (const char *at = (const char *)comment->content; at && (at = strstr(at, "{{")); at++)
        if (strncmp(at, "{{notes}}", strlen("{{notes}}")) != 0)
            return refuse(xml, xmlGetLineNo(comment), "a comment may hold no field but {{notes}}");
    return DAEX_OK;
}

/* The parser limits the depth of a document, and so of this recursion. */
static daex_status write_node(daex_xml_template *xml, xmlNodePtr node)
{
    if (node->type == XML_ELEMENT_NODE && is_repeated(xml, node))
        return write_copies(xml, node);
    if (node->type == XML_ELEMENT_NODE) {
        DAEX_TRY(start_element(xml, node));
        for (xmlNodePtr child = node->children; child; child = child->next)
            DAEX_TRY(write_node(xml, child));
        return checked(xml, xmlTextWriterEndElement(xml->stream->writer));
    }
    if (node->type != XML_COMMENT_NODE && node->type != XML_TEXT_NODE)
        return refuse(xml, xmlGetLineNo(node), "it may hold only elements, text and comments");
    const char *text;
    DAEX_TRY(dump(xml, node, &text));
    if (node->type == XML_COMMENT_NODE)
        DAEX_TRY(check_comment(xml, node));
    else if (strstr(text, "{{notes}}") || strstr(text, xml->repeated))
        return refuse(xml, xmlGetLineNo(node->parent), "this field cannot stand in text");
    return daex_template_fill(&xml->out, text);
}

static bool is_ascii(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)text[i] > 0x7F)
            return false;
    return true;
}

/* The bytes are UTF-8. While they are ASCII they are also the Latin-1 that SpaceEx's own files
 * declare. The writer is not told, because it would pass every byte through an encoder. */
static daex_status write_declaration(daex_xml_template *xml)
{
    const daex_names *notes = &xml->out.job->notes.lines;
    const daex_source *source = &xml->out.source;
    const char *line_end = strchrnul(source->text, '\n');
    const char *latin = strcasestr(source->text, "iso-8859-1");
    const bool plain = is_ascii(notes->text, notes->length) &&
                       is_ascii(source->text, source->length) && !strstr(source->text, "&#");
    daex_text_addf(&xml->out.text, "<?xml version=\"1.0\" encoding=\"%s\"?>\n",
                   plain && latin && latin < line_end ? "iso-8859-1" : "UTF-8");
    return daex_template_flush(&xml->out);
}

static daex_status parse_template(daex_xml_template *xml)
{
    daex_xml_stream *s = xml->stream;
    const daex_source *source = &xml->out.source;
    s->parser = xmlNewParserCtxt();
    if (!s->parser)
        return daex_no_memory(xml->out.job->ctx);
    s->tree = xmlCtxtReadMemory(s->parser, source->text, (int)source->length, NULL, "UTF-8",
                                XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING |
                                    XML_PARSE_NOCDATA | XML_PARSE_IGNORE_ENC);
    if (s->tree)
        return DAEX_OK;
    const xmlError *error = xmlCtxtGetLastError(s->parser);
    if (error && error->code == XML_ERR_NO_MEMORY)
        return daex_no_memory(xml->out.job->ctx);
    return refuse(xml, error ? error->line : 0,
                  error && error->message ? error->message : "it is not XML");
}

static daex_status open_writer(daex_xml_template *xml)
{
    daex_xml_stream *s = xml->stream;
    xmlOutputBufferPtr out = xmlOutputBufferCreateIO(write_out, NULL, s, NULL);
    s->writer = out ? xmlNewTextWriter(out) : NULL;
    if (out && !s->writer) /* the writer owns the buffer only once it exists */
        xmlOutputBufferClose(out);
    s->pattern = xmlBufferCreate();
    return s->writer && s->pattern ? DAEX_OK : daex_no_memory(xml->out.job->ctx);
}

static daex_status write_document(daex_xml_template *xml)
{
    DAEX_TRY(parse_template(xml));
    DAEX_TRY(open_writer(xml));
    DAEX_TRY(write_declaration(xml));
    for (xmlNodePtr node = xml->stream->tree->children; node; node = node->next) {
        DAEX_TRY(write_node(xml, node));
        DAEX_TRY(send_raw(&xml->out, "\n", 1));
    }
    return checked(xml, xmlTextWriterFlush(xml->stream->writer));
}

daex_status daex_xml_write(daex_xml_template *xml, const char *name)
{
    DAEX_TRY(daex_template_load(&xml->out, name));
    xmlInitParser();
    DAEX_AUTO(daex_xml_stream) stream = {.file = xml->out.stream,
                                         .handler = xmlGenericError,
                                         .handler_data = xmlGenericErrorContext};
    xmlSetGenericErrorFunc(NULL, keep_silent);
    xml->stream = &stream;
    xml->out.send = send_raw;
    const daex_status status = write_document(xml);
    xml->stream = NULL;
    return status;
}
