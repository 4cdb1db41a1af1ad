// SPDX-License-Identifier: GPL-3.0-or-later
// Stands in for libhackrf under the real SoapyHackRF. Like the device it moves 8-bit samples in
// full transfers at the sample rate, has a DC spike, and loses the transfers in flight when
// stopped. Its bias tee goes off at each stop.
//
// FSCSS_AIR names the file that it sends to or receives from; without it there is no device.
// FSCSS_HEARD names another to receive from. Settings, and the times of starts and stops in
// microseconds, are logged to the first name with ".log" added. With FSCSS_FAULT as "overflow N",
// a flood of silence comes before transfer N. FSCSS_FULL_SPEED keeps real time at any rate.

#include <libhackrf/hackrf.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { transfer_bytes = 262144, in_flight = 4, dc_spike = 9, flood = 200 };

struct hackrf_device {
    double rate;
    int transmits;
    hackrf_sample_block_cb_fn callback;
    void* context;
    pthread_t thread;
    atomic_int streaming;
    FILE* air[2]; // received and sent; they go on where they were at each start
};

static struct hackrf_device the_device = {.rate = 10e6};

static int note(const char* name, double value)
{
    char path[4096];
    snprintf(path, sizeof path, "%s.log", getenv("FSCSS_AIR"));
    FILE* log = fopen(path, "a");
    fprintf(log, "%s %.0f\n", name, value);
    return fclose(log);
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

static FILE* air_of(hackrf_device* device)
{
    FILE** air = &device->air[device->transmits];
    const char* heard = getenv("FSCSS_HEARD");
    if (!*air && device->transmits)
        *air = fopen(getenv("FSCSS_AIR"), "wb");
    else if (!*air)
        *air = fopen(heard ? heard : getenv("FSCSS_AIR"), "rb");
    return *air;
}

static void receive(FILE* air, int8_t* values)
{
    memset(values, 0, transfer_bytes);
    if (air && fread(values, 1, transfer_bytes, air) < transfer_bytes)
        clearerr(air);
    for (int i = 0; i < transfer_bytes; ++i)
        values[i] = values[i] / 2 + dc_spike;
}

// The transfer has just left the antenna.
static void transmit(FILE* air, const uint8_t* values, double rate)
{
    fwrite(values, 1, transfer_bytes, air);
    fflush(air);
    int length = transfer_bytes;
    while (length && !values[length - 1])
        --length;
    if (length)
        note("signal_until", now() - 1e6 * (transfer_bytes - length) / 2 / rate);
}

static int hand_over(hackrf_device* device, uint8_t* buffer)
{
    hackrf_transfer transfer = {.device = device,
                                .buffer = buffer,
                                .buffer_length = transfer_bytes,
                                .valid_length = transfer_bytes,
                                .rx_ctx = device->context,
                                .tx_ctx = device->context};
    return device->callback(&transfer);
}

static void* stream(void* unused)
{
    static uint8_t buffers[in_flight][transfer_bytes], silence[transfer_bytes];
    hackrf_device* device = &the_device;
    FILE* air = air_of(device);
    // On a busy test machine the driver would lose transfers that came faster than at 2 MS/s.
    const double pace = device->rate < 2e6 || getenv("FSCSS_FULL_SPEED") ? device->rate : 2e6;
    const long period = 1e9 * transfer_bytes / 2 / pace; // ns
    long overflow_at = -1;
    if (getenv("FSCSS_FAULT"))
        sscanf(getenv("FSCSS_FAULT"), "overflow %ld", &overflow_at);
    // A busy test machine gets time to fill the driver's queue, or an underflow would cut a frame.
    if (device->transmits)
        nanosleep(&(struct timespec){0, 200000000}, NULL);
    for (long count = 0; device->streaming; ++count) {
        uint8_t* buffer = buffers[count % in_flight];
        for (int i = 0; count == overflow_at && i < flood; ++i)
            hand_over(device, silence);
        if (!device->transmits)
            receive(air, (int8_t*)buffer);
        else if (count >= in_flight)
            transmit(air, buffer, device->rate);
        if (hand_over(device, buffer) != 0)
            break;
        nanosleep(&(struct timespec){0, period}, NULL);
    }
    return unused;
}

static int start(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context, int tx)
{
    device->callback = callback;
    device->context = context;
    device->transmits = tx;
    device->streaming = 1;
    note(tx ? "start_tx" : "start_rx", now());
    return pthread_create(&device->thread, NULL, stream, NULL);
}

static int stop(hackrf_device* device)
{
    if (!atomic_exchange(&device->streaming, 0))
        return 0;
    pthread_join(device->thread, NULL);
    note("bias", 0);
    return note(device->transmits ? "stop_tx" : "stop_rx", now());
}

int hackrf_start_rx(hackrf_device* d, hackrf_sample_block_cb_fn f, void* c)
{
    return start(d, f, c, 0);
}
int hackrf_start_tx(hackrf_device* d, hackrf_sample_block_cb_fn f, void* c)
{
    return start(d, f, c, 1);
}
int hackrf_stop_rx(hackrf_device* d)
{
    return stop(d);
}
int hackrf_stop_tx(hackrf_device* d)
{
    return stop(d);
}
int hackrf_close(hackrf_device* d)
{
    return stop(d);
}
int hackrf_is_streaming(hackrf_device* d)
{
    return d->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
int hackrf_init(void)
{
    return 0;
}
int hackrf_exit(void)
{
    return 0;
}

hackrf_device_list_t* hackrf_device_list(void)
{
    static hackrf_device_list_t list;
    list.devicecount = getenv("FSCSS_AIR") != NULL;
    return &list;
}

// From here on most arguments mean nothing to a stand-in.
#pragma GCC diagnostic ignored "-Wunused-parameter"

void hackrf_device_list_free(hackrf_device_list_t* list) {}

int hackrf_open_by_serial(const char* const serial, hackrf_device** device)
{
    *device = &the_device;
    return getenv("FSCSS_AIR") ? 0 : HACKRF_ERROR_NOT_FOUND;
}

int hackrf_device_list_open(hackrf_device_list_t* list, int index, hackrf_device** device)
{
    return hackrf_open_by_serial(NULL, device);
}

int hackrf_board_id_read(hackrf_device* d, uint8_t* value)
{
    return *value = 0;
}
int hackrf_version_string_read(hackrf_device* d, char* text, uint8_t length)
{
    return *text = 0;
}
int hackrf_si5351c_read(hackrf_device* d, uint16_t place, uint16_t* value)
{
    return *value = 0;
}
const char* hackrf_board_id_name(enum hackrf_board_id id)
{
    return "HackRF stand-in";
}
const char* hackrf_error_name(enum hackrf_error code)
{
    return "stand-in error";
}
uint32_t hackrf_compute_baseband_filter_bw(const uint32_t hz)
{
    return hz;
}
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t hz)
{
    return hz;
}

int hackrf_board_partid_serialno_read(hackrf_device* d, read_partid_serialno_t* numbers)
{
    memset(numbers, 0, sizeof *numbers);
    return 0;
}

int hackrf_set_sample_rate(hackrf_device* d, const double hz)
{
    return note("rate", d->rate = hz);
}
int hackrf_set_freq(hackrf_device* d, const uint64_t hz)
{
    return note("freq", hz);
}
int hackrf_set_baseband_filter_bandwidth(hackrf_device* d, const uint32_t hz)
{
    return note("filter", hz);
}
int hackrf_set_amp_enable(hackrf_device* d, const uint8_t on)
{
    return note("amp", on);
}
int hackrf_set_antenna_enable(hackrf_device* d, const uint8_t on)
{
    return note("bias", on);
}
int hackrf_set_lna_gain(hackrf_device* d, uint32_t db)
{
    return note("lna", db);
}
int hackrf_set_vga_gain(hackrf_device* d, uint32_t db)
{
    return note("vga", db);
}
int hackrf_set_txvga_gain(hackrf_device* d, uint32_t db)
{
    return note("txvga", db);
}
