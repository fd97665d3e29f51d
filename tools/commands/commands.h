/* The subcommands. Each returns the exit status. */
#ifndef COMMANDS_COMMANDS_H
#define COMMANDS_COMMANDS_H

#include "cli/options.h"

int run_simulate(const options *options);
int run_replay(const options *options);
int run_receive(const options *options);
int run_send(const options *options);
int run_relay(const options *options);
int run_bench(const options *options);
int run_devices(const options *options);

#endif
