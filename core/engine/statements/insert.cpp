#include <fmt/core.h>

#include "core/engine/statements/listing.hpp"
#include "core/engine/statements/session.hpp"
#include "core/operators/select/lookups.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

/// Generous guesses at what a row adds, for refusing before anything has changed.
constexpr std::size_t kExactKeyBytes = 24;
constexpr std::size_t kSubscriptionBytes = 160;

void require_room(std::size_t bytes, const sql::Insert& insert, const Session& session) {
  if (bytes <= session.free_bytes()) return;
  throw Error(ErrorCode::Limit,
              fmt::format("there is no memory left for more rows in {}", insert.name.text),
              insert.name.position, "give weir more memory");
}

/// Checks every row, and gives the work that adds them.
std::function<void(Answer&)> prepare_keys(const sql::Insert& insert, const Definition& definition,
                                          const Session& session) {
  std::vector<std::uint64_t> hashes;
  hashes.reserve(insert.rows.size());
  for (const sql::Insert::Row& row : insert.rows) {
    if (row.values.size() != 1 || row.values.front().get().is_null()) {
      throw Error(ErrorCode::Invalid, "each row of a set is one key, which is not NULL",
                  row.position, "write VALUES ('a'), ('b')");
    }
    hashes.push_back(hash_key(row.values.front().get(), session.settings.seed));
  }
  const auto is_exact = [](const auto& set) {
    return set.shape().method == sketch::SetMethod::Exact;
  };
  if (definition.set->read(is_exact)) require_room(hashes.size() * kExactKeyBytes, insert, session);

  return [hashes = std::move(hashes), &definition](Answer& answer) {
    definition.set->write([&](sketch::KeySet& set) {
      for (const std::uint64_t hash : hashes) set.add(hash);
      if (const auto warning = check_fill(definition.name, set)) answer.warn_of({*warning});
    });
  };
}

std::function<void(Answer&)> prepare_subscriptions(const sql::Insert& insert,
                                                   const Definition& definition,
                                                   const Session& session) {
  std::vector<std::pair<std::string, std::string>> subscriptions;
  for (const sql::Insert::Row& row : insert.rows) {
    const auto is_null = [](const OwnedValue& value) { return value.get().is_null(); };
    if (row.values.size() != 2 || std::ranges::any_of(row.values, is_null)) {
      throw Error(ErrorCode::Invalid, "each row of a matcher is an id and its keywords",
                  row.position, "write VALUES ('sky', 'solar eclipse')");
    }
    auto& [id, keywords] = subscriptions.emplace_back("", to_text(row.values[1].get()));
    pack(id, row.values[0].get());
    if (!sketch::Matcher::accepts(keywords)) {
      throw Error(ErrorCode::Invalid, "these keywords hold no word", row.position);
    }
  }
  require_room(subscriptions.size() * kSubscriptionBytes, insert, session);

  return [subscriptions = std::move(subscriptions), &definition](Answer& /*answer*/) {
    definition.matcher->write([&](sketch::Matcher& matcher) {
      for (const auto& [id, keywords] : subscriptions) matcher.add(id, keywords);
    });
  };
}

}  // namespace

Answer run(const sql::Insert& insert, const Session& session, bool explain) {
  const DefinitionPtr definition = session.catalog.find(insert.name.text);
  if (!definition || (!definition->set && !definition->matcher)) {
    std::vector<std::string> known;
    for (const DefinitionPtr& other : session.catalog.all()) {
      if (other->set || other->matcher) known.push_back(other->name);
    }
    throw unknown_name(insert.name, "set or matcher", known);
  }
  const auto add = definition->set ? prepare_keys(insert, *definition, session)
                                   : prepare_subscriptions(insert, *definition, session);
  const std::string rows =
      fmt::format("{} row{}", insert.rows.size(), insert.rows.size() == 1 ? "" : "s");
  if (explain) return explanation(session, "catalog", "it would add " + rows, definition->memory());

  Answer answer = session.reply(fmt::format("inserted {} into {}", rows, definition->name));
  add(answer);
  return answer;
}

}  // namespace weir
