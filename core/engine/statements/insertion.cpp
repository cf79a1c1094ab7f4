#include "core/engine/statements/insertion.hpp"

#include <algorithm>

#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

using Subscription = std::pair<std::string, std::string>;

std::uint64_t key_in(const sql::Insert::Row& row, std::uint64_t seed) {
  if (row.values.size() != 1 || row.values.front().get().is_null()) {
    throw Error(ErrorCode::Invalid, "each row of a set is one key, which is not NULL", row.position,
                "write VALUES ('a'), ('b')");
  }
  return hash_key(row.values.front().get(), seed);
}

Subscription subscription_in(const sql::Insert::Row& row) {
  const auto is_null = [](const OwnedValue& value) { return value.get().is_null(); };
  if (row.values.size() != 2 || std::ranges::any_of(row.values, is_null)) {
    throw Error(ErrorCode::Invalid, "each row of a matcher is an id and its keywords", row.position,
                "write VALUES ('sky', 'solar eclipse')");
  }
  Subscription subscription("", to_text(row.values[1].get()));
  pack(subscription.first, row.values[0].get());
  if (!sketch::Matcher::accepts(subscription.second)) {
    throw Error(ErrorCode::Invalid, "these keywords hold no word", row.position);
  }
  return subscription;
}

std::uint64_t hash_of(const Subscription& subscription) {
  return hash_bytes(subscription.second, hash_bytes(subscription.first, 0));
}

/// Its table doubles when it is seven eighths full, and for a moment the old one is there too.
std::size_t exact_set_growth(const sketch::KeySet& set, std::size_t keys) {
  if (set.shape().method != sketch::SetMethod::Exact) return 0;
  const std::size_t wanted = (set.size() + keys) * 21 / 2;
  if (wanted <= set.memory()) return 0;
  std::size_t table = std::max<std::size_t>(set.memory(), 256);
  while (table < wanted) table *= 2;
  return table / 2 * 3 - set.memory();
}

}  // namespace

Insertion Insertion::of(const sql::Insert& insert, const Session& session) {
  const DefinitionPtr definition = session.catalog.find(insert.name.text);
  if (!definition || !definition->is_lookup()) {
    std::vector<std::string> known;
    for (const DefinitionPtr& other : session.catalog.all()) {
      if (other->is_lookup()) known.push_back(other->name);
    }
    throw unknown_name(insert.name, "set or matcher", known);
  }
  Insertion insertion{definition->name};
  for (const sql::Insert::Row& row : insert.rows) {
    if (definition->set) {
      insertion.keys.push_back(key_in(row, session.settings.seed));
    } else {
      insertion.subscriptions.push_back(subscription_in(row));
    }
  }
  return insertion;
}

void Insertion::append(const Insertion& more) {
  keys.insert(keys.end(), more.keys.begin(), more.keys.end());
  subscriptions.insert(subscriptions.end(), more.subscriptions.begin(), more.subscriptions.end());
}

std::vector<std::uint64_t> Insertion::hashes() const {
  std::vector<std::uint64_t> all = keys;
  std::ranges::transform(subscriptions, std::back_inserter(all), hash_of);
  std::ranges::sort(all);
  all.erase(std::ranges::unique(all).begin(), all.end());
  return all;
}

void Insertion::remove(const std::vector<std::uint64_t>& sorted_hashes) {
  const auto goes = [&](std::uint64_t hash) {
    return std::ranges::binary_search(sorted_hashes, hash);
  };
  std::erase_if(keys, goes);
  std::erase_if(subscriptions, [&](const Subscription& one) { return goes(hash_of(one)); });
}

std::size_t Insertion::growth_bytes(const Definition& definition) const {
  if (definition.set) {
    return definition.set->read(
        [&](const auto& set) { return exact_set_growth(set, keys.size()); });
  }
  constexpr std::size_t kSubscriptionBytes = 64;
  constexpr std::size_t kBytesPerKeywordCharacter = 16;
  // Its largest table may double.
  std::size_t bytes = definition.memory() / 2;
  for (const auto& [id, keywords] : subscriptions) {
    bytes += kSubscriptionBytes + 2 * id.size() + kBytesPerKeywordCharacter * keywords.size();
  }
  return bytes;
}

void Insertion::add_to(const Definition& definition) const {
  if (definition.set) {
    definition.set->write([&](sketch::KeySet& set) {
      for (const std::uint64_t hash : keys) set.add(hash);
    });
  } else {
    definition.matcher->write([&](sketch::Matcher& matcher) {
      for (const auto& [id, keywords] : subscriptions) matcher.add(id, keywords);
    });
  }
}

void Insertion::save(ByteWriter& out) const {
  out.put_text(name);
  out.put_array(keys);
  out.put_size(subscriptions.size());
  for (const auto& [id, keywords] : subscriptions) {
    out.put_text(id);
    out.put_text(keywords);
  }
}

Insertion Insertion::load(ByteReader& in) {
  Insertion insertion{std::string(in.get_text()), in.get_array<std::uint64_t>()};
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string_view id = in.get_text();
    require_packed(id);
    insertion.subscriptions.emplace_back(id, in.get_text());
  }
  return insertion;
}

}  // namespace weir
