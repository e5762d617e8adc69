/* The tutorial's stage, in C. */

#include <stdlib.h>

#include "atmscal.h"

static int ascending(const void *one, const void *other) {
    double a = *(const double *)one, b = *(const double *)other;
    return (a > b) - (a < b);
}

static double median(double *values, int count) {
    if (count == 0) return NAN;
    qsort(values, (size_t)count, sizeof *values, ascending);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static void configure(atmscal_host *host) {
    host->uses(host, "radiance", ATMSCAL_UPDATES);
    host->uses_own(host, "stripe", ATMSCAL_PUBLISHES, ATMSCAL_F32, "channel", "K",
                   "Stripe that was taken off");
    host->halo(host, (int)host->number(host, "neighbours"));
    host->correction(host, ATMSCAL_APPLIES, "destriping", NULL);
}

static void process(atmscal_host *host) {
    int shape[3], first, end;
    float *all_radiances = host->write_field(host, "radiance", ATMSCAL_F32, 3, shape);
    float *all_stripes = host->write_field(host, "stripe", ATMSCAL_F32, 2, NULL);
    int scans = host->scans(host, &first, &end), neighbours = (int)host->number(host, "neighbours");
    if (host->failed(host)) return;
    int channels = shape[1], fovs = shape[2];
    float(*radiance)[channels][fovs] = (void *)all_radiances;
    float(*stripe)[channels] = (void *)all_stripes;

    /* Every stripe is found before any is taken off, or a scan would see corrected neighbours. */
    for (int scan = first; scan < end; scan++) {
        for (int channel = 0; channel < channels; channel++) {
            double excess[fovs];
            int known = 0;
            for (int fov = 0; fov < fovs; fov++) {
                if (isnan(radiance[scan][channel][fov])) continue;
                double sum = 0, count = 0;
                for (int near = scan - neighbours; near <= scan + neighbours; near++) {
                    if (near < 0 || near >= scans || isnan(radiance[near][channel][fov])) continue;
                    sum += radiance[near][channel][fov];
                    count += 1;
                }
                excess[known++] = radiance[scan][channel][fov] - sum / count;
            }
            stripe[scan][channel] = (float)median(excess, known);
        }
    }
    for (int scan = first; scan < end; scan++)
        for (int channel = 0; channel < channels; channel++)
            for (int fov = 0; fov < fovs; fov++) radiance[scan][channel][fov] -= stripe[scan][channel];
}

void atmscal_c_plugin_1(atmscal_host *host) {
    host->stage(host, "acme/destripe", 1, "Takes off each scan's offset from its neighbours.",
                configure, process);
    host->takes_number(host, "neighbours", ATMSCAL_WHOLE, 1, 50, ATMSCAL_REQUIRED,
                       "How many scans on each side are neighbours.");
}
