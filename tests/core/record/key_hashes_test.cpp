#include "core/record/key_hashes.hpp"

#include <cmath>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "core/record/arena.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"

namespace weir {
namespace {

TEST(KeyHashes, AgreeWithTheHashOfEachKey) {
  Arena arena;
  Random random(1);
  std::vector<Value> values{Value(), Value::boolean(true), Value::real(std::nan("")),
                            Value::real(-0.0)};
  for (int i = 0; i < 50'000; ++i) {
    constexpr std::string_view kAlphabet = "0123456789012345678901234..--e+ /x";
    std::string text(random.below(i % 100 == 0 ? 300 : 12), ' ');
    for (char& c : text) c = kAlphabet[random.below(kAlphabet.size())];
    values.push_back(Value::text(arena.copy(text)));
    ASSERT_TRUE(may_spell_number(text) || to_number(values.back()).is_null()) << text;
    const auto whole = static_cast<std::int64_t>(random.next()) >> random.below(64);
    values.push_back(Value::integer(whole));
    values.push_back(Value::real(std::ldexp(static_cast<double>(whole), i % 9 - 4)));
  }
  std::vector<std::uint64_t> hashes(values.size());
  hash_keys(values, 7, hashes);
  for (std::size_t i = 0; i < values.size(); ++i) {
    ASSERT_EQ(hashes[i], hash_key(values[i], 7)) << to_text(values[i]);
  }
}

}  // namespace
}  // namespace weir
