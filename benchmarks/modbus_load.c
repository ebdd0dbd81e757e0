/* modbus_load client PORT SECONDS: prints FC 3 requests per second over 8 connections.
 * modbus_load server PORT: serves static registers. */
#include <modbus.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

enum { CONNECTIONS = 8, ADDRESS = 500, COUNT = 125 };
static int port;
static atomic_long answered;

static void *ask(void *unused) {
    uint16_t registers[COUNT];
    modbus_t *context = modbus_new_tcp("127.0.0.1", port);
    modbus_set_response_timeout(context, 5, 0);
    if (modbus_connect(context) == 0)
        while (modbus_read_registers(context, ADDRESS, COUNT, registers) == COUNT) answered++;
    perror("modbus_load");
    exit(1);
    return unused;
}

static int load(int seconds) {
    pthread_t thread;
    for (int i = 0; i < CONNECTIONS; i++) pthread_create(&thread, NULL, ask, NULL);
    sleep(1);
    long before = answered;
    sleep(seconds);
    printf("%ld\n", (answered - before) / seconds);
    return 0;
}

static int serve(void) {
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    modbus_t *context = modbus_new_tcp("127.0.0.1", port);
    modbus_mapping_t *map = modbus_mapping_new(0, 0, 1000, 0);
    int listener = modbus_tcp_listen(context, CONNECTIONS), last = listener;
    fd_set open, ready;
    if (listener < 0) return 1;
    FD_ZERO(&open);
    FD_SET(listener, &open);
    while (ready = open, select(last + 1, &ready, NULL, NULL, NULL) > 0) {
        for (int fd = 0; fd <= last; fd++) {
            if (!FD_ISSET(fd, &ready)) continue;
            if (fd == listener) {
                int client = modbus_tcp_accept(context, &listener);
                FD_SET(client, &open);
                last = client > last ? client : last;
                continue;
            }
            modbus_set_socket(context, fd);
            int length = modbus_receive(context, request);
            if (length < 0 || modbus_reply(context, request, length, map) < 0) {
                close(fd);
                FD_CLR(fd, &open);
            }
        }
    }
    return 1;
}

int main(int count, char **arguments) {
    if (count < 3) return 2;
    port = atoi(arguments[2]);
    return strcmp(arguments[1], "server") ? load(count > 3 ? atoi(arguments[3]) : 1) : serve();
}
