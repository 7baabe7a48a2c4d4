// Plays a file of input beats into a core and writes its output beats to another. It checks the
// handshake and the timing; the data is compared outside. bench.py defines the settings below.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

namespace {

// A beat in a file is tdata, what goes beside it, and one byte for tlast. For an input that is the
// bits of tuser, tkeep, n and parity; for an output, whole bytes of tuser, counts and tkeep.
// Ports are little-endian too.
constexpr size_t BESIDE_BITS = USER_BITS + KEEP_BITS + N_BITS + PARITY_BITS;
constexpr size_t IN_SIZE = IN_DATA_BYTES + (BESIDE_BITS + 7) / 8 + 1;
constexpr size_t OUT_SIZE = OUT_DATA_BYTES + OUT_USER_BYTES + COUNT_BYTES + OUT_KEEP_BYTES + 1;
constexpr uint64_t PATIENCE = LATENCY + FRAME_INTERVAL + 100;
constexpr unsigned LONG_RESET = 4;
constexpr uint64_t FNV_PRIME = 0x100000001b3;

using Bytes = std::vector<uint8_t>;
using Clocks = std::vector<uint64_t>;

// Verilator needs zeros above the width of a port.
template <class Port>
void set(Port& port, const uint8_t* bytes, size_t low, size_t width) {
  memset(&port, 0, sizeof port);
  for (size_t i = 0, at = low; i < width; ++i, ++at)
    reinterpret_cast<uint8_t*>(&port)[i / 8] |= (bytes[at / 8] >> at % 8 & 1) << i % 8;
}

class Player {
 public:
  Player(Vtop& core, const Bytes& input, const Clocks& due, uint64_t seed, bool stalls)
      : core_(core), input_(input), due_(due), random_(seed), noise_(~seed), stalls_(stalls) {}

  // From a reset of that many clocks, until every frame has left or `limit` clocks have passed.
  // Returns the rule that was broken, if any.
  const char* play(unsigned reset_clocks, uint64_t limit) {
    output.clear();
    core_.aresetn = core_.s_axis_tvalid = core_.m_axis_tready = 0;
    while (reset_clocks--) {
      scramble();
      clock(0);
      clock(1);
      // Not before the first edge, so that the reset may be synchronous.
      if (core_.m_axis_tvalid) return "m_axis_tvalid is high in reset";
    }
    core_.aresetn = 1;
    size_t sent = 0;
    uint64_t silence = 0, first_taken = 0;
    bool stalled = false;
    uint8_t held[OUT_SIZE], beat[OUT_SIZE];
    for (uint64_t now = 0; now < limit; ++now, ++clocks) {
      if (stalls_ && now >= phase_end_) next_phase(now);
      const size_t given = output.size() / OUT_SIZE;
      const bool finished = given == due_.size();
      if (!core_.s_axis_tvalid) {
        // AXI4-Stream allows no beat at the first edge after a reset.
        if (now && sent * IN_SIZE < input_.size() && !chance(idle_)) offer(sent);
        else scramble();
      }
      core_.m_axis_tready = finished || (after_valid_ ? stalled : !chance(backpressure_));
      clock(0);
      if (!sent) first_taken = now;

      if (stalled && !core_.m_axis_tvalid) return "m_axis_tvalid fell before its beat was taken";
      if (core_.m_axis_tvalid) {
        if (!sent) return "m_axis gave a beat before any went in";
        if (finished) return "m_axis gave a beat after the last frame";
        sample(beat);
        if (stalled && memcmp(beat, held, OUT_SIZE)) return changed(beat, held);
        if (!stalls_ && now != first_taken + due_[given])
          return "an output beat is not on the clock that the manifest gives";
        memcpy(held, beat, OUT_SIZE);
        if (core_.m_axis_tready) output.insert(output.end(), beat, beat + OUT_SIZE);
      }
      stalled = core_.m_axis_tvalid && !core_.m_axis_tready;
      const bool taken = core_.s_axis_tvalid && core_.s_axis_tready;
      silence = taken || core_.m_axis_tvalid ? 0 : silence + (idle_ < 100);
      handshakes = (handshakes ^ (core_.s_axis_tready + 2 * core_.m_axis_tvalid)) * FNV_PRIME;
      if (silence > PATIENCE) return finished ? nullptr : "timeout: no beat moves";
      clock(1);
      if (taken) ++sent, core_.s_axis_tvalid = 0;
    }
    phase_end_ = 0;
    return nullptr;
  }

  uint64_t below(uint64_t bound) { return random_() % bound; }

  Bytes output;
  unsigned long long clocks = 0;
  // A hash of s_axis_tready and m_axis_tvalid at every clock.
  unsigned long long handshakes = 0;

 private:
  bool chance(unsigned percent) { return percent && below(100) < percent; }

  // Mostly light traffic. Now and then one side stops until every buffer is full or empty, or the
  // output is slower than the input for long enough that every stage stutters. Or the
  // receiver waits for tvalid, which hangs a core that waits for tready.
  void next_phase(uint64_t now) {
    static const unsigned LEVELS[] = {0, 0, 5, 50};
    idle_ = backpressure_ = 0;
    after_valid_ = false;
    uint64_t longest = 3 * PATIENCE;
    switch (below(16)) {
      case 0: backpressure_ = 100; break;
      case 1: backpressure_ = 99 - 30 / BEAT_INTERVAL, longest *= 2; break;
      case 2: case 3: idle_ = 100; break;
      case 4: idle_ = 50, after_valid_ = true; break;
      default:
        idle_ = LEVELS[below(4)];
        backpressure_ = LEVELS[below(4)];
        longest = 2 * FRAME_INTERVAL;
    }
    phase_end_ = now + 1 + below(longest);
  }

  void offer(size_t index) {
    drive(&input_[index * IN_SIZE]);
    core_.s_axis_tvalid = 1;
  }

  // Noise on all that tvalid qualifies.
  void scramble() {
    uint64_t words[IN_SIZE / 8 + 1];
    for (uint64_t& word : words) word = noise_();
    uint8_t* beat = reinterpret_cast<uint8_t*>(words);
    beat[IN_SIZE - 1] &= 1;
    drive(beat);
  }

  void drive(const uint8_t* beat) {
    memset(&core_.s_axis_tdata, 0, sizeof core_.s_axis_tdata);
    memcpy(&core_.s_axis_tdata, beat, IN_DATA_BYTES);
    [[maybe_unused]] const uint8_t* beside = beat + IN_DATA_BYTES;
#if USER_BITS
    set(core_.s_axis_tuser, beside, 0, USER_BITS);
#endif
#if KEEP_BITS
    set(core_.s_axis_tkeep, beside, USER_BITS, KEEP_BITS);
#endif
#if N_BITS
    set(core_.s_frame_n, beside, USER_BITS + KEEP_BITS, N_BITS);
#endif
#if PARITY_BITS
    set(core_.s_frame_parity, beside, BESIDE_BITS - PARITY_BITS, PARITY_BITS);
#endif
    core_.s_axis_tlast = beat[IN_SIZE - 1];
  }

  void sample(uint8_t* beat) const {
    memcpy(beat, &core_.m_axis_tdata, OUT_DATA_BYTES);
    memcpy(beat + OUT_DATA_BYTES, &core_.m_axis_tuser, OUT_USER_BYTES);
#if COUNT_BYTES
    const uint32_t counts[] = {core_.m_frame_symbols, core_.m_frame_bits};
    memcpy(beat + OUT_DATA_BYTES + OUT_USER_BYTES, counts, COUNT_BYTES);
#endif
#if OUT_KEEP_BYTES
    memcpy(beat + OUT_SIZE - 1 - OUT_KEEP_BYTES, &core_.m_axis_tkeep, OUT_KEEP_BYTES);
#endif
    beat[OUT_SIZE - 1] = core_.m_axis_tlast;
  }

  static const char* changed(const uint8_t* beat, const uint8_t* held) {
    if (memcmp(beat, held, OUT_DATA_BYTES)) return "m_axis_tdata changed while it was stalled";
    if (memcmp(beat, held, OUT_DATA_BYTES + OUT_USER_BYTES))
      return "m_axis_tuser changed while it was stalled";
    if (memcmp(beat, held, OUT_SIZE - 1 - OUT_KEEP_BYTES))
      return "a count changed while it was stalled";
    if (memcmp(beat, held, OUT_SIZE - 1)) return "m_axis_tkeep changed while it was stalled";
    return "m_axis_tlast changed while it was stalled";
  }

  // Outputs are read while the clock is low, when they have settled on this clock's inputs.
  void clock(bool level) {
    core_.aclk = level;
    core_.eval();
  }

  Vtop& core_;
  const Bytes& input_;
  const Clocks& due_;
  std::mt19937_64 random_, noise_;
  const bool stalls_;
  unsigned idle_ = 0, backpressure_ = 0;
  bool after_valid_ = false;
  uint64_t phase_end_ = 0;
};

template <class Item>
std::vector<Item> read_file(const char* path) {
  FILE* file = fopen(path, "rb");
  if (!file) perror(path), exit(2);
  std::vector<Item> items;
  Item block[1 << 13];
  while (size_t count = fread(block, sizeof(Item), 1 << 13, file))
    items.insert(items.end(), block, block + count);
  fclose(file);
  return items;
}

}  // namespace

// Arguments: the input and the output file, a file with each output beat's clock, seed, stalls (0 or
// 1), the number of runs that a reset cuts off before the real one, then plusargs.
int main(int argc, char** argv) {
  VerilatedContext context;
  context.commandArgs(argc, argv);
  Vtop core(&context);
  const Bytes input = read_file<uint8_t>(argv[1]);
  const Clocks due = read_file<uint64_t>(argv[3]);
  Player player(core, input, due, strtoull(argv[4], nullptr, 10), atoi(argv[5]));

  const char* fault = nullptr;
  // One reset is long. That at power-up and that before the real run are always of one clock.
  for (int run = 0; run < atoi(argv[6]) && !fault; ++run)
    fault = player.play(run == 1 ? LONG_RESET : 1, 1 + player.below(2 * PATIENCE));
  if (!fault) fault = player.play(1, UINT64_MAX);

  const Bytes& output = player.output;
  FILE* file = fopen(argv[2], "wb");
  if (!file || fwrite(output.data(), 1, output.size(), file) != output.size() || fclose(file))
    perror(argv[2]), exit(2);
#if VM_COVERAGE
  context.coveragep()->write("coverage.dat");
#endif
  printf("%llu %llu %s\n", player.clocks, player.handshakes, fault ? fault : "");
}
