#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/engine/catalog.hpp"
#include "core/engine/engine.hpp"
#include "core/operators/scratch.hpp"
#include "core/operators/select/environment.hpp"

namespace weir {

class Meeting;

/// What a statement runs against.
struct Session {
  StreamHost& host;
  Catalog& catalog;
  MemoryBudget& budget;
  const EngineSettings& settings;
  const Request& request;
  /// Null for no limit on what a question takes.
  ScratchPtr scratch{};
  /// It makes again what was accepted once, so it refuses nothing for lack of memory.
  bool is_restoring = false;
  /// Only for a question in a cluster.
  Meeting* meeting = nullptr;

  /// For what lives as long as the request, and for what outlives it.
  Environment environment() const;
  Environment lasting_environment() const;

  bool has_stream(const std::string& name) const;
  /// Whether its records are to be had through the meeting.
  bool is_partitioned(const std::string& stream) const;
  /// Whether the stream has had no record yet.
  bool is_blank(const std::string& stream) const;
  /// An answer that no record went into.
  Answer reply(std::string message = {}) const;
};

/// The error for a name that nothing has. `what` is as in "stream or query".
Error unknown_name(const sql::Name& name, std::string_view what,
                   const std::vector<std::string>& known);
/// The names that FROM can take.
std::vector<std::string> readable_names(const StreamHost& host, const Catalog& catalog);

/// Throws an Error if it is malformed, or past the limits.
sql::Statement parse_request(const Request& request, const EngineSettings& settings);
Answer run(const sql::Statement& statement, const Session& session);

/// As `Engine::read`.
Answer answer_of(const DefinitionPtr& standing, const Session& session);

// One function for each kind of statement. With `explain` it changes nothing, and says what it
// would do. Those that can change the catalog must not run at the same time as each other.
Answer run(const sql::Select& select, const Session& session, bool explain);
Answer run(const sql::Create& create, const Session& session, bool explain);
Answer run(const sql::Insert& insert, const Session& session, bool explain);
Answer run(const sql::Drop& drop, const Session& session, bool explain);
Answer run(const sql::Show& show, const Session& session, bool explain);
Answer run(const sql::Describe& describe, const Session& session, bool explain);

}  // namespace weir
