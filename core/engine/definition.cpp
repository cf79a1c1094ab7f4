#include "core/engine/definition.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/engine/alerts/alert_rules.hpp"
#include "core/engine/feeder.hpp"
#include "core/engine/row_keys.hpp"
#include "core/engine/standing_query.hpp"
#include "core/operators/costs.hpp"
#include "core/operators/saving.hpp"
#include "core/operators/trees.hpp"
#include "core/record/packing.hpp"
#include "core/sql/parser.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

void resolve_into(Definition& definition, const sql::Create& create,
                  const Definition::Finder& find) {
  definition.query =
      resolve(create.select, [&](const sql::Name& name) -> std::shared_ptr<const Query> {
        const DefinitionPtr found = find(name.text);
        if (!found || found->kind == sql::ObjectKind::Stream) return nullptr;
        if (found->is_lookup()) {
          throw Error(
              ErrorCode::Invalid,
              fmt::format("{} is a {}, which has no rows to read", name.text, name_of(found->kind)),
              name.position);
        }
        if (found->kind == sql::ObjectKind::Alert) {
          throw Error(ErrorCode::Invalid,
                      fmt::format("{} is an alert, which only a SELECT can read", name.text),
                      name.position, "make what they share a query, and read that in both");
        }
        definition.sources = found->sources;
        definition.spelling = found->spelling;
        return {found, &found->query};
      });
  if (definition.stream().empty()) {
    throw Error(ErrorCode::Invalid, fmt::format("{} needs a FROM", one_of(create.kind)),
                create.name.position);
  }
  definition.sql = sql::to_sql(create.select);
  definition.spelling += definition.sql + ";";

  definition.hold = create.hold;
  definition.sink = create.sink.text;
  if (create.kind == sql::ObjectKind::Alert) {
    check_alert(definition, create);
    if (definition.pushes_rows()) return;
    definition.alert = std::make_shared<Shared<AlertState>>(
        AlertState(row_keys_of(definition.query).columns, create.hold));
  } else if (!definition.sink.empty()) {
    check_query_to_sink(definition, create);
  }
}

void save_source(ByteWriter& out, const Definition::Source& source) {
  out.put_text(source.text);
  out.put_size(source.max_depth);
  out.put_size(source.params.size());
  for (const auto& [name, value] : source.params) {
    std::string packed;
    pack(packed, value.get());
    out.put_text(name);
    out.put_text(packed);
  }
}

Definition::Source load_source(ByteReader& in) {
  Definition::Source source{std::string(in.get_text()), {}, in.get_size()};
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string_view name = in.get_text();
    std::string_view packed = in.get_text();
    Arena arena;
    source.params.emplace(name, OwnedValue(unpack(packed, arena)));
  }
  return source;
}

}  // namespace

Definition Definition::of(const sql::Create& create, Source source, const Finder& find) {
  Definition definition{create.kind, create.name.text};
  sql::OptionReader options(create.with, one_of(create.kind));
  if (create.kind == sql::ObjectKind::Set) {
    const auto shape = read_set_shape(options, sketch::SetMethod::Bloom, create.name.text);
    definition.set = std::make_shared<Shared<sketch::KeySet>>(sketch::KeySet(shape));
  } else if (create.kind == sql::ObjectKind::Matcher) {
    options.finish();
    definition.matcher = std::make_shared<Shared<sketch::Matcher>>(sketch::Matcher());
  } else {
    resolve_into(definition, create, find);
  }
  std::erase_if(source.params, [&](const auto& param) {
    return source.text.find(param.first) == std::string::npos;
  });
  definition.sources.push_back(std::move(source));
  return definition;
}

Definition Definition::of(const std::vector<Source>& sources) {
  DefinitionPtr inner;
  for (const Source& source : sources) {
    const sql::Statement statement = sql::parse(source.text, source.params, source.max_depth);
    const auto* create = std::get_if<sql::Create>(&statement.body);
    ByteReader::require(create != nullptr);
    inner = std::make_shared<Definition>(
        of(*create, source, [&](const std::string&) { return inner; }));
  }
  ByteReader::require(inner != nullptr);
  return *inner;
}

bool Definition::uses(const std::string& other) const {
  const auto names_it = [&](const sql::Expr& part) {
    if (!part.is_call("in set") && !part.is_call("matches")) return false;
    const Value named = part.args[part.is_call("matches") ? 0 : 1].value.get();
    return named.is(Type::Text) && named.as_text() == other;
  };
  bool found = stream() == other;
  for (const Query* level = &query; level != nullptr; level = level->source.get()) {
    for_each_expr(level->select,
                  [&](const sql::Expr& expr) { found = found || any_part(expr, names_it); });
  }
  return found;
}

bool Definition::wants_backfill() const {
  // An alert on single records keeps those that fired, and the past fires none.
  return kind == sql::ObjectKind::Query || alert || has_memory(query.select);
}

std::size_t Definition::memory() const {
  if (matcher) return matcher->read([](const sketch::Matcher& held) { return held.memory(); });
  if (!set) return 0;
  return set->read([](const sketch::KeySet& held) {
    const bool grows = held.shape().method == sketch::SetMethod::Exact;
    return grows ? held.memory() : held.shape().max_bytes();
  });
}

std::string_view name_of(sql::ObjectKind kind) {
  static constexpr std::array<std::string_view, 5> kNames = {"query", "stream", "set", "matcher",
                                                             "alert"};
  return kNames.at(static_cast<std::size_t>(kind));
}

std::string one_of(sql::ObjectKind kind) {
  return fmt::format("{} {}", kind == sql::ObjectKind::Alert ? "an" : "a", name_of(kind));
}

bool Definition::means_the_same_as(const Definition& other) const {
  const auto shape = [](const sketch::KeySet& held) { return held.shape(); };
  return kind == other.kind && spelling == other.spelling &&
         (!set || set->read(shape) == other.set->read(shape));
}

std::size_t Definition::overhead_bytes() const {
  std::size_t bytes = compiled_bytes(spelling);
  if (!is_lookup()) bytes += pattern_bytes(query.innermost().select);
  for (const Source& source : sources) bytes += source.text.size();
  return bytes + config_rows.size() * sizeof(std::uint64_t);
}

std::unique_ptr<Follower> Definition::make_follower(Environment environment) const {
  // It must not keep alive the sets that it has no use for.
  Dictionary used = *environment.dictionary;
  const auto is_unused = [this](const auto& entry) { return !uses(entry.first); };
  std::erase_if(used.sets, is_unused);
  std::erase_if(used.matchers, is_unused);
  environment.dictionary = std::make_shared<Dictionary>(std::move(used));
  if (kind == sql::ObjectKind::Stream) return std::make_unique<Feeder>(query, environment);
  return std::make_unique<StandingQuery>(query, environment);
}

void Definition::save(ByteWriter& out) const {
  out.put_size(sources.size());
  for (const Source& source : sources) save_source(out, source);
  out.put_text(is_lookup() ? "" : sql::to_sql(query.innermost().select));
  out.put_flag(from_config);
  out.put_array(config_rows);
}

Definition Definition::load(ByteReader& in) {
  std::vector<Source> sources;
  for (std::size_t left = in.get_count(); left > 0; --left) sources.push_back(load_source(in));
  Definition definition = of(sources);
  expect_plan(in, definition.is_lookup() ? "" : sql::to_sql(definition.query.innermost().select));
  definition.from_config = in.get_flag();
  definition.config_rows = in.get_array<std::uint64_t>();
  ByteReader::require(std::ranges::is_sorted(definition.config_rows));
  return definition;
}

}  // namespace weir
