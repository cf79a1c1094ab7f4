#include "core/engine/engine.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <variant>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/engine/cluster/peers.hpp"
#include "core/engine/saved_format.hpp"
#include "core/engine/statements/change.hpp"
#include "core/engine/statements/reconcile.hpp"
#include "core/engine/stream.hpp"
#include "core/sql/lexer.hpp"

namespace weir {
namespace {

/// About what a long statement's trees take, with the copies that planning makes of them.
std::size_t planning_bytes(std::string_view text) {
  constexpr std::size_t kShortBytes = 4 * kKiB;
  constexpr std::size_t kTokenBytes = 384;
  if (text.size() <= kShortBytes) return 0;
  std::size_t tokens = 0;
  try {
    sql::Lexer lexer(text);
    if (lexer.next().is("INSERT")) return 0;  // Its rows are plain values.
    while (!lexer.next().is(sql::Token::Kind::End)) ++tokens;
  } catch (const Error&) {
    return tokens * kTokenBytes;  // The parser gets no further, and says why.
  }
  return tokens * kTokenBytes;
}

bool is_change(const sql::Statement& statement) {
  const auto& body = statement.body;
  return holds_alternative<sql::Create>(body) || holds_alternative<sql::Drop>(body) ||
         holds_alternative<sql::Insert>(body);
}

/// Asks again if the question is crowded, which one that has its turn never is, or if a cluster
/// changes under it.
Answer in_turn(Session session, const std::function<Answer(const Session&)>& ask) {
  constexpr int kMostMeetings = 3;
  for (int meetings = 1;;) {
    Peers* const peers = session.settings.peers;
    const std::unique_ptr<Meeting> meeting =
        peers ? peers->convene(session.request.checkpoint) : nullptr;
    if (meeting) meeting->is_last = meetings == kMostMeetings;
    session.meeting = meeting.get();
    try {
      Answer answer = ask(session);
      session.scratch->hand_over(answer);
      return answer;
    } catch (const Scratch::Crowded&) {
      session.scratch->wait_for_turn();
    } catch (const Meeting::Outdated&) {
      if (meetings++ == kMostMeetings) {
        throw Error(ErrorCode::Unavailable, "the nodes do not agree on the catalog just now");
      }
    }
  }
}

}  // namespace

struct Engine::State {
  State(StreamHost& streams, const EngineSettings& given)
      : host(streams),
        own_budget(given.memory_bytes),
        budget(given.budget ? *given.budget : own_budget),
        initial(given),
        max_sql_bytes(given.max_sql_bytes),
        max_depth(given.max_depth) {}

  EngineSettings settings() const {
    return {initial.seed,   budget.total(),       max_sql_bytes, max_depth,
            initial.budget, initial.partitioning, initial.peers};
  }
  /// Gives `work` a session in which nothing is refused for lack of memory.
  void restore(const std::function<void(const Session&)>& work) {
    const EngineSettings current = settings();
    const Request none{};
    work({host, catalog, budget, current, none, nullptr, true});
  }

  StreamHost& host;
  MemoryBudget own_budget;
  MemoryBudget& budget;
  const EngineSettings initial;
  std::atomic<std::size_t> max_sql_bytes;
  std::atomic<std::size_t> max_depth;
  Catalog catalog;
  /// Held by a statement that changes something, so that what it has checked stays true.
  std::mutex changing;
  Scratch::Turns turns;
};

Engine::Engine(StreamHost& host, const EngineSettings& settings)
    : state_(std::make_unique<State>(host, settings)) {}

Engine::~Engine() = default;

Answer Engine::execute(const Request& request) {
  const EngineSettings settings = state_->settings();
  const auto scratch = std::make_shared<Scratch>(state_->budget, state_->turns);
  Scratch::Claim planning(scratch);
  const std::size_t bytes =
      request.sql.size() <= settings.max_sql_bytes ? planning_bytes(request.sql) : 0;
  try {
    planning.resize(bytes);
  } catch (const Scratch::Crowded&) {
    scratch->wait_for_turn();
    planning.resize(bytes);
  }

  const sql::Statement statement = parse_request(request, settings);
  Session session{state_->host, state_->catalog, state_->budget, settings, request};
  if (is_change(statement)) {
    const auto lock = hold_changes();
    return run(statement, session);
  }

  session.scratch = scratch;
  return in_turn(session, [&](const Session& turn) { return run(statement, turn); });
}

bool Engine::changes_something(const Request& request) const {
  const sql::Statement statement = parse_request(request, state_->settings());
  return is_change(statement) && !statement.explain;
}

std::vector<DefinitionPtr> Engine::standing() const {
  std::vector<DefinitionPtr> found = state_->catalog.all();
  std::erase_if(found, [](const DefinitionPtr& one) { return !one->is_standing(); });
  return found;
}

Answer Engine::read(const DefinitionPtr& standing, const std::function<void()>& checkpoint) const {
  const EngineSettings settings = state_->settings();
  const Request request{.sql = {}, .checkpoint = checkpoint};
  const auto scratch = std::make_shared<Scratch>(state_->budget, state_->turns);
  const Session session{state_->host, state_->catalog, state_->budget, settings, request, scratch};
  return in_turn(session, [&](const Session& turn) { return answer_of(standing, turn); });
}

std::vector<std::string> Engine::reconcile(const Script& script, const Commit& commit) {
  const auto lock = hold_changes();
  const EngineSettings settings = state_->settings();
  const Request request{.sql = {}, .from_config = true, .commit = commit};
  return weir::reconcile(script,
                         {state_->host, state_->catalog, state_->budget, settings, request});
}

void Engine::set_limits(std::size_t max_sql_bytes, std::size_t max_depth) {
  state_->max_sql_bytes = max_sql_bytes;
  state_->max_depth = max_depth;
}

std::unique_lock<std::mutex> Engine::hold_changes() { return std::unique_lock(state_->changing); }

void Engine::save(ByteWriter& out) const {
  out.put_size(kSavedFormat);
  out.put(state_->initial.seed);
  state_->catalog.save(out);
}

void Engine::load(ByteReader& in) {
  expect_format(in);
  if (in.get<std::uint64_t>() != state_->initial.seed) {
    throw Error(ErrorCode::Invalid, "saved state was made under another seed");
  }
  state_->catalog.load(in, state_->budget);
}

void Engine::load_stream(const std::string& name, Stream& stream, ByteReader& in) const {
  state_->restore([&](const Session& session) {
    std::vector<DefinitionPtr> awaited = session.catalog.all();
    std::erase_if(awaited, [&](const DefinitionPtr& one) {
      return one->is_lookup() || one->stream() != name;
    });
    stream.load(in, [&](const std::string& reader) {
      const DefinitionPtr definition = session.catalog.find(reader);
      ByteReader::require(std::erase(awaited, definition) == 1);
      std::unique_ptr<Follower> follower = definition->make_follower(session.lasting_environment());
      definition->lease->resize(definition->overhead_bytes() + follower->least_bytes());
      return follower;
    });
    ByteReader::require(awaited.empty());
  });
}

void Engine::replay(ByteReader& in) {
  const auto lock = hold_changes();
  state_->restore([&](const Session& session) { Change::replay(session, in); });
}

void Engine::load_alert(const std::string& name, ByteReader& in) {
  const DefinitionPtr definition = state_->catalog.find(name);
  ByteReader::require(definition && definition->alert);
  definition->alert->write([&](AlertState& state) { state.load(in); });
}

Edition Engine::edition_after(const Edition& previous) const {
  return previous.next(state_->catalog);
}

std::map<std::string, std::string> Engine::derived_streams() const {
  std::map<std::string, std::string> sources;
  for (const DefinitionPtr& definition : state_->catalog.all(sql::ObjectKind::Stream)) {
    sources.emplace(definition->name, definition->stream());
  }
  return sources;
}

Feed Engine::feed_of(const std::string& name) const {
  const DefinitionPtr definition = state_->catalog.find(name);
  if (definition && definition->is_standing()) {
    if (definition->kind == sql::ObjectKind::Alert) return Feed::Alerts;
    return definition->pushes_rows() ? Feed::Rows : Feed::Answers;
  }
  const std::vector<std::string> names = readable_names(state_->host, state_->catalog);
  if (std::ranges::count(names, name) > 0) return Feed::Records;
  const Error error = unknown_name({name}, "stream or query", names);
  throw Error(error.code(), error.what(), {}, error.hint());
}

bool Engine::is_taken(const std::string& name) const {
  const DefinitionPtr definition = state_->catalog.find(name);
  return definition && definition->kind != sql::ObjectKind::Stream;
}

std::size_t Engine::memory() const { return state_->catalog.memory(); }

}  // namespace weir
