// Runs the program of lanes.py. Each lane is a core with a source, a sink and resets of its own.
// hunt.py writes the files, and defines the settings that are used here.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

namespace {

// One net in all lanes.
typedef uint64_t Slot __attribute__((vector_size(LANES / 8)));
struct Step {
  uint32_t y, a, b, c, d;
};

// The low bits of a beat's first word. READY is for the other stream.
constexpr uint64_t LAST = 1, VALID = 2, READY = 4, RESETN = 8, HANDSHAKE = VALID | READY | RESETN;
constexpr uint32_t THROUGH = LATENCY + FRAME_INTERVAL, PATIENCE = 4 * THROUGH + 100;
constexpr uint32_t ALWAYS = 1 << 16;

template <class T>
std::vector<T> read_file(const char* path) {
  FILE* file = fopen(path, "rb");
  if (!file || fseek(file, 0, SEEK_END)) perror(path), exit(2);
  std::vector<T> items(ftell(file) / sizeof(T));
  rewind(file);
  if (fread(items.data(), sizeof(T), items.size(), file) != items.size()) perror(path), exit(2);
  fclose(file);
  return items;
}

const auto stimulus = read_file<uint64_t>("stimulus.bin");
const auto expected = read_file<uint64_t>("expected.bin");
// Each frame's first beat in those two.
struct Start {
  uint32_t sent, given;
};
const auto starts = read_file<Start>("starts.bin");

class Lane {
 public:
  explicit Lane(uint64_t seed) : state_(seed) { state_ = random(); }

  // The inputs for the coming edge.
  void drive() {
    draining_ &= owed_ > 0;
    if (!draining_) {
      if (!episode_left_--) next_episode();
      if (!phase_left_--) next_phase();
      if (episode_left_ ? !phase_left_ && !below(drain_odds_) : below(2)) drain();
    }
    const uint64_t dice = random();
    if (!(in[0] & VALID)) {
      const bool idle = (dice & 0xffff) < idle_ && !(between_frames_ && in_frame_);
      const bool offer = !idle && !hold_back_;
      for (int i = 0; i < IN_WORDS; ++i) in[i] = offer ? stimulus[sent_ * IN_WORDS + i] : random();
      in[0] = (in[0] & ~HANDSHAKE) | offer * VALID;
    }
    const bool stall = ((dice >> 16 & 0xffff) < backpressure_ &&
                        (stall_at_ >= OUT_BEATS || out_beat_ == stall_at_)) ||
                       (after_valid_ && !stalled_);
    in[0] = (in[0] & ~(READY | RESETN)) | !stall * READY | !reset_left_ * RESETN;
    hold_back_ -= hold_back_ != 0;
  }

  // The rule that the outputs break at that edge, if any.
  const char* check() {
    const bool valid = out[0] & VALID, offered = in[0] & VALID, taken = offered && out[0] & READY;
    if (reset_left_) {
      --reset_left_;
      return valid || taken ? "a handshake in reset" : nullptr;
    }
    if (stalled_ && !valid) return "a beat is withdrawn";
    if (valid) {
      if (owed_ + in_frame_ <= 0) return "a surplus beat";
      out[0] &= ~HANDSHAKE;
      if (!std::equal(out, out + OUT_WORDS, &expected[given_ * OUT_WORDS])) return "a wrong beat";
      if (in[0] & READY) {
        owed_ -= out[0] & LAST;
        frames += out[0] & LAST;
        out_beat_ = out[0] & LAST ? 0 : out_beat_ + 1;
        if (++given_ * OUT_WORDS == expected.size()) given_ = 0;
      }
    }
    stalled_ = valid && !(in[0] & READY);
    if (taken) {
      in_frame_ = !(in[0] & LAST);
      owed_ += !in_frame_;
      if (++sent_ * IN_WORDS == stimulus.size()) sent_ = 0;
      in[0] &= ~VALID;
    }
    silence_ = valid || taken ? 0 : silence_ + (offered || owed_ > 0);
    return silence_ > PATIENCE ? "a hang" : nullptr;
  }

  uint64_t in[IN_WORDS] = {}, out[OUT_WORDS] = {};
  const char* finding = nullptr;
  unsigned long frames = 0;

 private:
  // SplitMix64.
  uint64_t random() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }

  uint32_t below(uint32_t bound) { return (random() >> 32) * bound >> 32; }

  // From one reset to the next. Half are short, so that resets fall on every clock of a frame.
  void next_episode() {
    reset_left_ = below(4) ? 1 : 1 + below(4);
    // Now and then the source starts while the core is still in reset.
    hold_back_ = below(4) ? reset_left_ + 1 : below(reset_left_ + 1);
    episode_left_ = reset_left_ + below(THROUGH * (below(4) ? 4 : 48));
    longest_phase_ = 1 + (8 * THROUGH >> below(9));
    drain_odds_ = 4 + 16 * THROUGH / longest_phase_;
    const uint32_t frame = below(starts.size());
    sent_ = starts[frame].sent, given_ = starts[frame].given, out_beat_ = 0;
    in[0] = owed_ = silence_ = phase_left_ = in_frame_ = stalled_ = 0;
  }

  // How often one side waits: never, always, rarely, nearly always, or anything between.
  uint32_t density() {
    switch (below(8)) {
      case 0: return ALWAYS;
      case 1: return ALWAYS >> (1 + below(7));
      case 2: return ALWAYS - (ALWAYS >> (1 + below(6)));
      case 3: case 4: return below(ALWAYS);
      default: return 0;
    }
  }

  void next_phase() {
    phase_left_ = below(longest_phase_);
    idle_ = below(3) ? density() : 0;
    backpressure_ = density();
    between_frames_ = !below(4);
    after_valid_ = !below(16);
    // Some sinks wait only at one beat of a frame.
    stall_at_ = below(4) ? OUT_BEATS : below(2) ? below(OUT_BEATS) : below(2) * (OUT_BEATS - 1);
  }

  // The source stops until every whole frame has left. Further frames would free a stuck one.
  void drain() {
    draining_ = true;
    idle_ = ALWAYS;
    backpressure_ = std::min(backpressure_, ALWAYS / 2);
    between_frames_ = false;
  }

  uint64_t state_;
  uint32_t episode_left_ = 0, reset_left_ = 0, hold_back_ = 0, longest_phase_ = 0, phase_left_ = 0;
  uint32_t idle_ = 0, backpressure_ = 0, stall_at_ = 0, sent_ = 0, given_ = 0, silence_ = 0;
  uint32_t drain_odds_ = 1, out_beat_ = 0;
  // Frames that went in whole, less those that left. One that was cut may leave before its tlast.
  int owed_ = 0;
  bool between_frames_ = false, after_valid_ = false, draining_ = false;
  bool in_frame_ = false, stalled_ = false;
};

// Swaps bit j of rows[i][k] with bit i of rows[j][k]: from 64 nets to a word for each lane, or back.
void transpose(Slot* rows) {
  uint64_t mask = 0xffffffff;
  for (int half = 32; half; half >>= 1, mask ^= mask << half)
    for (int i = 0; i < 64; i = (i + half + 1) & ~half) {
      const Slot change = (rows[i] >> half ^ rows[i + half]) & mask;
      rows[i] ^= change << half;
      rows[i + half] ^= change;
    }
}

void run(const Step* step, const Step* end, Slot* s) {
  for (; step != end; ++step) s[step->y] = ((s[step->a] ^ s[step->b]) & s[step->c]) ^ s[step->d];
}

}  // namespace

// Arguments: the seed, the clocks, and the steps before the edge. Prints a line for each lane: the
// frames that came out right, and the first rule that was broken.
int main(int, char** argv) {
  const auto steps = read_file<Step>("steps.bin");
  auto slots = read_file<Slot>("slots.bin");
  const Step* edge = steps.data() + atol(argv[3]);
  Slot *inputs = &slots[2], *outputs = inputs + 64 * IN_WORDS;
  std::vector<Lane> lanes;
  for (int i = 0; i < LANES; ++i) lanes.emplace_back(atoll(argv[1]) * LANES + i);

  for (long clocks = atol(argv[2]); clocks; --clocks) {
    for (int i = 0; i < LANES; ++i) {
      if (!lanes[i].finding) lanes[i].drive();
      for (int w = 0; w < IN_WORDS; ++w) inputs[64 * w + i % 64][i / 64] = lanes[i].in[w];
    }
    for (int w = 0; w < IN_WORDS; ++w) transpose(inputs + 64 * w);
    run(steps.data(), edge, slots.data());
    run(edge, steps.data() + steps.size(), slots.data());
    for (int w = 0; w < OUT_WORDS; ++w) transpose(outputs + 64 * w);
    for (int i = 0; i < LANES; ++i) {
      for (int w = 0; w < OUT_WORDS; ++w) lanes[i].out[w] = outputs[64 * w + i % 64][i / 64];
      if (!lanes[i].finding) lanes[i].finding = lanes[i].check();
    }
  }
  for (const Lane& lane : lanes) printf("%lu %s\n", lane.frames, lane.finding ? lane.finding : "");
}
