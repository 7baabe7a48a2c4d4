/* Calls every function of the C model on frames from standard input, and writes the answers.
 *
 * A frame is n, its parity, its symbols and its flags, in 16-bit words. Each array is on the heap
 * with exactly its size, so that the address sanitizer sees any access past it.
 */
#include <stdio.h>
#include <stdlib.h>

#include "irsfec_model.h"

static uint16_t *get(int count) {
  uint16_t *words = calloc((size_t)count, sizeof *words);
  if (fread(words, sizeof *words, (size_t)count, stdin) != (size_t)count) {
    free(words);
    return NULL;
  }
  return words;
}

static void put(const uint16_t *words, int count) {
  fwrite(words, sizeof *words, (size_t)count, stdout);
}

static void put_one(int value) {
  const uint16_t word = (uint16_t)value;
  put(&word, 1);
}

int main(void) {
  for (uint16_t *head; (head = get(2)); free(head)) {
    const int n = head[0], parity = head[1], size = n * IRSFEC_DEPTH;
    uint16_t *frame = get(size), *flags = get(size), *encoded = calloc((size_t)size, 2);
    uint16_t sums[IRSFEC_DEPTH * IRSFEC_PARITY] = {0}, locator[IRSFEC_PARITY + 1] = {0};
    uint8_t *erased = malloc((size_t)size), failed[IRSFEC_DEPTH];
    int length = 0, symbols, bits;
    for (int i = 0; i < size; i++) erased[i] = (uint8_t)flags[i];

    put_one(irsfec_encode_frame(n, parity, frame, encoded));
    put(encoded, size);
    irsfec_get_syndromes(n, parity, frame, sums);
    put(sums, IRSFEC_DEPTH * IRSFEC_PARITY);
    for (int shared = 0; shared < 2; shared++) {
      const int row = shared ? IRSFEC_SHARED : IRSFEC_DEPTH - 1;
      irsfec_get_locator(n, parity, frame, erased, row, locator, &length);
      put_one(length);
      put(locator, IRSFEC_PARITY + 1);
    }
    put_one(irsfec_decode_frame(n, parity, frame, erased, failed, &symbols, &bits));
    put_one(symbols);
    put_one(bits & 0xffff);
    for (int row = 0; row < IRSFEC_DEPTH; row++) put_one(failed[row]);
    put(frame, size);
    free(frame), free(flags), free(encoded), free(erased);
  }
  return 0;
}
