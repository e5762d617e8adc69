/* Uses every member of the host that destripe.c does not, and puts what it was told in the output. */

#include <stdlib.h>
#include <string.h>

#include "atmscal.h"

static void configure(atmscal_host *host) {
    int count = 0;
    const double *margin_k = host->per_channel(host, "margin_k");
    const double *limit_k = host->column(host, "limits", "limit_k", 0, 400);
    const double *grid = host->table_numbers(host, "limits", "grid", &count);
    const double *ghz = host->instrument(host, "frequency_ghz", NULL);
    const double *polarization = host->instrument(host, "polarization", NULL);
    const double *step_deg = host->instrument(host, "earth.step_deg", NULL);
    const char *scale = host->table_text(host, "limits", "convention");
    if (host->failed(host)) return;
    if (strcmp(scale, "radiance") != 0) host->fail(host, "limits", "convention", "is not `radiance`");
    if (!host->extension(host, "ancillary") || host->extension(host, "time-travel"))
        host->fail(host, NULL, NULL, "the host has the wrong extensions");
    host->log_line(host, ATMSCAL_WARNING, host->text(host, "remark"));

    double told[] = {host->number(host, "is_on"), host->has(host, "limits", "absent"),
                     host->has(host, "limits", NULL), count, grid[count - 1], ghz[1],
                     polarization[2], step_deg[0], host->size(host, "fov")};
    host->dimension(host, "fact", 9);
    host->constant(host, "told", "fact", "1", "What the host said", told, 9);
    host->uses(host, "radiance", ATMSCAL_READS);
    host->uses(host, "time", ATMSCAL_READS_FINAL);
    host->uses_own(host, "absent", ATMSCAL_READS_IF_PRESENT, ATMSCAL_F32, "", "1", NULL);
    host->uses_own(host, "last_time", ATMSCAL_CREATES, ATMSCAL_F64, "", "1", "Of the last FOV");
    host->uses_own(host, "is_lost", ATMSCAL_PUBLISHES, ATMSCAL_U32, "", "1", "Lacks any sample");
    host->flag(host, "warm", "Above the limit");
    host->flag(host, "no_data", NULL);
    host->correction(host, ATMSCAL_PRECEDES, "late", NULL);
    host->correction(host, ATMSCAL_EXCLUDES, "destriping", "it moves the limits");

    int channels = host->size(host, "channel");
    double *highest_k = calloc((size_t)channels, sizeof *highest_k);
    if (!highest_k) host->fail(host, NULL, NULL, "there is no memory");
    for (int at = 0; highest_k && at < channels; at++) highest_k[at] = limit_k[at] + margin_k[at];
    host->keep(host, highest_k, free);
}

static void process(atmscal_host *host) {
    int shape[3];
    const double *highest_k = host->state(host);
    const float *radiance = host->read_field(host, "radiance", ATMSCAL_F32, 3, shape);
    const int64_t *time = host->read_field(host, "time", ATMSCAL_I64, 2, NULL);
    double *last_time = host->write_field(host, "last_time", ATMSCAL_F64, 1, NULL);
    uint32_t *is_lost = host->write_field(host, "is_lost", ATMSCAL_U32, 1, NULL);
    const float *absent = host->read_field(host, "absent", ATMSCAL_F32, 1, NULL);
    if (host->failed(host)) return;
    for (int scan = 0; scan < shape[0]; scan++) {
        last_time[scan] = absent ? absent[scan] : (double)time[(scan + 1) * shape[2] - 1];
        is_lost[scan] = (uint32_t)host->flagged(host, "no_data", scan, ATMSCAL_ALL, ATMSCAL_ALL);
        for (int channel = 0; channel < shape[1]; channel++)
            for (int fov = 0; fov < shape[2]; fov++)
                if (*radiance++ > highest_k[channel]) host->set_flag(host, "warm", scan, channel, fov);
    }
}

void atmscal_c_plugin_1(atmscal_host *host) {
    host->stage(host, "frozen/survey", 1, "Flags warm samples.", configure, process);
    host->takes_number(host, "margin_k", ATMSCAL_PER_CHANNEL, -5, 5, 0.5, "Added to the limits.");
    host->takes_number(host, "is_on", ATMSCAL_SWITCH, 0, 1, 1, "Is only told.");
    host->takes_text(host, "remark", "nothing to say", "Is logged.");
    host->takes_table(host, "limits");
}
