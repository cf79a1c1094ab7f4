#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "core/sql/expression.hpp"
#include "core/sql/frame.hpp"

namespace weir {

/// Works out a select list, and what its rows are to be ordered by.
class Projector {
 public:
  /// The reserved fields named in `carried` come along as hidden columns.
  Projector(const sql::Select& select, const sql::Extension& extension,
            std::vector<std::string_view> carried = {kTimeField});

  /// Its values point into the frame and the frame's batch. The frame's rows must ascend.
  Batch project(sql::Frame& rows) const;

  /// The hidden column for that term of ORDER BY.
  static std::string order_column(std::size_t index);
  static bool is_order_column(std::string_view name);

 private:
  struct Item {
    std::string name;
    sql::ExpressionPtr expression;  // Null for `*`.
    bool hidden = false;
  };

  void copy_fields(const sql::Frame& rows, Batch& into) const;

  std::vector<Item> items_;
  std::set<std::string, std::less<>> names_;
  std::vector<std::string_view> carried_;
};

}  // namespace weir
