// What is stored has checksums, so these targets stand for a writer's bug or a forged file. An
// input is a list of edits to bytes that are sound, as random ones would not get past the first
// field.

#include <array>
#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "proto/control/reply.hpp"
#include "proto/stored_batch.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::fuzz {
namespace {

/// One kind of state in each, so that an edit is likely to land in it.
constexpr std::array kSavedSelects = {
    "g, count(*), sum(v), avg(v), min(k), stddev(v) FROM s LAST 1m GROUP BY g",
    "k, count(*) FROM s LAST 1m GROUP BY k WITH (max_groups = 4)",
    "count(*), max(v) FROM s LAST 2m EVERY 10s",
    "count(*, method => 'morris'), count(DISTINCT i, error => 0.3) FROM s",
    "count(DISTINCT i, method => 'pcsa', error => 0.3), count(DISTINCT i, method => 'fm') FROM s",
    "count(DISTINCT i, method => 'ams'), count(DISTINCT k, method => 'exact') FROM s",
    "count_singletons(i, error => 0.9), moment(i, 2, error => 0.9) FROM s",
    "moment(k, 3, error => 0.9) FROM s",
    "median(v), quantile(i, 0.9, error => 0.2) FROM s LAST 1m",
    "top_k(k, 2), trending(k, 2) FROM s LAST 30s",
    "top_itemsets(tags, 2) FROM s",
    "frequency(f, 7) FROM (SELECT frequencies(i, epsilon => 0.2) AS f FROM s)",
    "count_if(v > 5, method => 'dgim'), sum(g, method => 'buckets') FROM s LAST 2000 ROWS",
    "sum(g, method => 'bitwise') FROM s LAST 2000 ROWS",
    "g, max(v) FROM s LAST 5 ROWS PER GROUP GROUP BY g",
    "g, count(*), top_k(k, 2), median(v) FROM s DECAY 0.1 GROUP BY g",
    "avg(v), trending(k, 2) FROM s DECAY HALF_LIFE 10s",
    "k, matches(words, k) FROM s WHERE k IN SET chosen AND i % 50 = 1",
    "count(*) FROM s LAST 1m WHERE first_seen(k, capacity => 20)",
    "count(*) FROM s WHERE first_seen(k, method => 'exact', capacity => 20)",
    "k FROM s SAMPLE 3 ROWS",
    "k FROM s LAST 1m SAMPLE 3 ROWS",
    "i FROM s SAMPLE 3 ROWS BY i",
    "count(*) FROM s LAST 500 ROWS SAMPLE 1 PERCENT BY i",
    "count(*) FROM fresh",
};

/// Questions that `recent`, the profile and the two samples answer, and the standing query.
constexpr std::array kQuestionsAfterLoading = {
    "SELECT * FROM q",
    "SELECT * FROM s LAST 3 ROWS",
    "SELECT count(*), count(DISTINCT k), top_k(k, 2), median(v), max(v) FROM s",
    "SELECT g, avg(v) FROM s LAST 1 HOUR WHERE i > 2 GROUP BY g",
    "SELECT count(*) FROM s SAMPLE 50 PERCENT BY k",
    "SHOW SETS",
    "SHOW ALERTS",
    "DESCRIBE s",
};

void live_on(testing::LocalWeir& weir, int records) {
  for (int turn = 0; turn < 3; ++turn) {
    std::string lines;
    for (int i = turn; i < records; i += 3) {
      lines += fmt::format(R"({{"i":{},"g":{},"k":"k{}","v":{},"tags":[{},{}]}})", i, i % 2,
                           i * i % 11, i % 17 / 2.0, i % 2, 2 + i % 3);
    }
    weir.send("s", lines);
    weir.wait(std::chrono::seconds(7));
  }
}

std::string state_of(const char* select, const StreamSettings& settings, int records) {
  testing::LocalWeir weir;
  weir.add_stream("s", settings);
  if (settings.profile) weir.drop("s", 1);
  const std::string_view text = select;
  if (text.find("chosen") != std::string_view::npos) {
    weir.reconcile({"CREATE SET chosen WITH (capacity = 10)", "INSERT INTO chosen VALUES ('k1')",
                    "CREATE MATCHER words", "INSERT INTO words VALUES (1, 'k1')"});
  } else if (text.ends_with("fresh")) {
    weir.add_stream("fresh", settings);
    weir.run("CREATE STREAM fresh AS SELECT k FROM s WHERE first_seen(k, capacity => 20)");
  }
  weir.run(fmt::format("CREATE QUERY q AS SELECT {}", select));
  live_on(weir, records);
  return weir.save();
}

std::string state_with_alert() {
  testing::LocalWeir weir;
  weir.add_stream("s", {.recent_bytes = 0, .profile = false});
  weir.run("CREATE ALERT q AS SELECT g, median(v), top_k(k, 1) FROM s LAST 1m GROUP BY g");
  live_on(weir, 12);
  weir.judge();
  return weir.save();
}

const std::vector<std::string>& sound_states() {
  static const std::vector<std::string> states = [] {
    std::vector<std::string> made{
        state_of("count(*) FROM s", {.profile = false}, 12),
        state_of("count(*) FROM s", {.recent_bytes = 0, .sample_by = "k"}, 12)};
    for (const char* select : kSavedSelects) {
      made.push_back(state_of(select, {.recent_bytes = 0, .profile = false}, 600));
    }
    made.push_back(state_with_alert());
    return made;
  }();
  return states;
}

/// Each edit is a place in 16 bits, and the byte to put there.
std::string edited(std::string bytes, std::string_view edits) {
  for (ByteReader in(edits); in.rest().size() >= 3;) {
    const std::size_t at = in.get<std::uint16_t>() % bytes.size();
    bytes[at] = in.get<char>();
  }
  return bytes;
}

void ask_everything(testing::LocalWeir& weir) {
  for (const char* question : kQuestionsAfterLoading) {
    try {
      proto::answer_reply({}, weir.run(question));
    } catch (const Error&) {
      continue;
    }
  }
}

/// The first byte chooses the state. One that loads must also take records and be saved again,
/// since nothing catches an error on a stream's thread.
void fuzz_state(std::string_view input) {
  if (input.empty()) return;
  const std::vector<std::string>& states = sound_states();
  const std::string& sound = states[static_cast<std::uint8_t>(input.front()) % states.size()];
  testing::LocalWeir weir({.seed = 1, .memory_bytes = 32 * kMiB});
  weir.wait(std::chrono::seconds(30));
  try {
    weir.restore(edited(sound, input.substr(1)));
  } catch (const Error&) {
    invariant(input.size() > 3);
    return;
  }
  ask_everything(weir);
  live_on(weir, 30);
  accepts([&] { weir.judge(); });
  ask_everything(weir);
  weir.save();
}

/// The records of a journal's entry.
void fuzz_stored_batch(std::string_view input) {
  proto::Decoder decoder({.format = proto::Format::Csv});
  decoder.set_peer("10.0.0.1");
  decoder.feed("name,size\n\"a, b\",2\nc,3\n");
  decoder.end();
  std::string sound;
  proto::save_batch(decoder.take().front(), sound);

  const std::string bytes = edited(sound, input);
  try {
    ByteReader in(bytes);
    proto::load_batch(in, std::make_shared<Projection>(Projection{.everything = true}));
  } catch (const Error&) {
    invariant(bytes != sound);
  }
}

const Registration state_target("state", fuzz_state);
const Registration stored_batch_target("stored_batch", fuzz_stored_batch);

}  // namespace
}  // namespace weir::fuzz
