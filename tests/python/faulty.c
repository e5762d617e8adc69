/* Adds 1 K, but fails in the way that it is told to on the block that has a given scan. */

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "atmscal.h"

static void configure(atmscal_host *host) {
    host->uses(host, "radiance", ATMSCAL_UPDATES);
    host->uses(host, "time", ATMSCAL_READS);
    host->flag(host, "no_data", NULL);
}

static void misbehave(atmscal_host *host, const char *how) {
    volatile int *volatile nowhere = NULL;
    if (strcmp(how, "segfault") == 0) *nowhere = 1;
    if (strcmp(how, "exit") == 0) exit(0);
    if (strcmp(how, "hang") == 0) {
        fprintf(stderr, "hanging in group %d\n", (int)getpgrp());
        signal(SIGTERM, SIG_IGN);
        if (fork() >= 0) sleep(600);
    }
    if (strcmp(how, "fork") == 0 && fork() > 0) wait(NULL);
    if (strcmp(how, "undeclared") == 0) host->read_field(host, "gain", ATMSCAL_F32, 2, NULL);
    if (strcmp(how, "read-only") == 0) host->write_field(host, "time", ATMSCAL_I64, 2, NULL);
    if (strcmp(how, "type") == 0) host->read_field(host, "radiance", ATMSCAL_F64, 3, NULL);
    if (strcmp(how, "rank") == 0) host->read_field(host, "radiance", ATMSCAL_F32, 2, NULL);
    if (strcmp(how, "place") == 0) host->set_flag(host, "no_data", 0, 22, 0);
    if (strcmp(how, "late") == 0) host->halo(host, 1);
    if (strcmp(how, "setting") == 0) host->number(host, "hwo");
}

static void process(atmscal_host *host) {
    int shape[3], first, end;
    float *radiance = host->write_field(host, "radiance", ATMSCAL_F32, 3, shape);
    const int64_t *time = host->read_field(host, "time", ATMSCAL_I64, 2, NULL);
    host->scans(host, &first, &end);
    for (int at = 0; at < shape[0] * shape[1] * shape[2]; at++) radiance[at] += 1;
    double at_us = host->number(host, "at_us");
    for (int scan = first; scan < end; scan++)
        if (at_us == 0 || (double)time[scan * shape[2]] == at_us) misbehave(host, host->text(host, "how"));
}

void atmscal_c_plugin_1(atmscal_host *host) {
    host->stage(host, "test/mine", 1, "Fails.", configure, process);
    host->takes_text(host, "how", NULL, "In which way.");
    host->takes_number(host, "at_us", ATMSCAL_WHOLE, 0, INFINITY, 0, "The scan's time, or 0 for all.");
}
