#include "model/drive.h"

#include "base/memory.h"

daex_status daex_drive_copy(daex_context *ctx, const daex_drive *from, daex_drive *to)
{
    free(to->number);
    *to = *from;
    DAEX_TRY(DAEX_NEW(ctx, to->number, from->count));
    for (int k = 0; k < from->count; k++)
        to->number[k] = from->number[k];
    return DAEX_OK;
}

void daex_drives_free(daex_drive *drives, int count)
{
    for (int i = 0; drives && i < count; i++)
        free(drives[i].number);
    free(drives);
}
