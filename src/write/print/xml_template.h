/* An XML template, parsed and streamed out again by libxml2 with its fields filled in. */
#ifndef DAEX_WRITE_PRINT_XML_TEMPLATE_H
#define DAEX_WRITE_PRINT_XML_TEMPLATE_H

#include "write/print/template.h"

typedef struct daex_xml_stream daex_xml_stream;

typedef struct daex_xml_template {
    daex_template out; /* its fields write text that is already escaped */
    /* The element that has this field, such as "{{variable}}", in an attribute is written `copies`
     * times, with `copy` counting them. */
    const char *repeated;
    int copies, copy;
    daex_xml_stream *stream;
} daex_xml_template;

/* The file is open. Comments may stand only outside the root, and hold no field but {{notes}}. */
daex_status daex_xml_write(daex_xml_template *xml, const char *name);

/* The field {{notes}}, fit for a comment. */
daex_status daex_xml_notes(daex_template *out);

#endif
