#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "core/engine/statements/session.hpp"
#include "core/operators/table_builder.hpp"

namespace weir {

/// The rows of an answer about the catalog.
class Listing {
 public:
  Listing(std::initializer_list<std::string_view> columns) {
    for (const std::string_view name : columns) table_.column(name);
  }

  /// A value for each column.
  void add(std::initializer_list<Value> row) {
    for (std::size_t i = 0; i < row.size(); ++i) table_.set(i, std::data(row)[i]);
    table_.finish_row();
  }
  Answer into(Answer answer) {
    answer.rows = table_.take();
    return answer;
  }

  static Value count(std::uint64_t n) { return Value::integer(static_cast<std::int64_t>(n)); }
  /// NULL if it is empty.
  static Value text(std::string_view text) { return text.empty() ? Value() : Value::text(text); }

 private:
  TableBuilder table_;
};

/// The answer to EXPLAIN. `source` is empty if nothing can answer, and `hint` then says what would.
inline Answer explanation(const Session& session, const std::string& source,
                          std::string_view reason, std::size_t memory_bytes,
                          std::string_view hint = {}) {
  Listing listing{"source", "reason", "memory_bytes", "hint"};
  listing.add({Listing::text(source), Listing::text(reason), Listing::count(memory_bytes),
               Listing::text(hint)});
  Answer answer = listing.into(session.reply());
  if (!source.empty()) answer.source = source;
  return answer;
}

}  // namespace weir
