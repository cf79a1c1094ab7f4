#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "proto/formats/columns.hpp"
#include "proto/formats/field.hpp"

namespace weir::proto {

/// Whether a field of that name may hold a record of its own.
inline bool is_carrier(std::string_view name) { return name == "message" || name == "log"; }

/// Writes records that name their own fields, as JSON and logfmt do, into one batch. It learns the
/// shapes of the first few, and reads by those where it can.
template <typename Shape>
class KeyedReader {
 public:
  /// Writes the fields of a padded line, if that goes well. `parse(Fields&)` is the general parser.
  template <typename Parse>
  [[gnu::always_inline]] Parsed read(std::string_view line, std::size_t max_fields,
                                     Columns& columns, Parse parse) {
    for (const KnownShape& known : shapes_) {
      if (known.layout.fields > max_fields || !known.shape.read(line, values_)) continue;
      write(known.layout, columns);
      return Parsed::Ok;
    }
    fields_.clear();
    const Parsed parsed = parse(fields_);
    if (parsed == Parsed::Ok) write_parsed(line, columns);
    return parsed;
  }

  // The rest speak of the record that was written last.

  std::size_t fields() const { return layout_->fields; }
  /// Its `message` or `log`, if that is text.
  std::optional<std::string_view> message() const { return text_at(layout_->message); }
  std::optional<std::string_view> log() const { return text_at(layout_->log); }

  /// Writes its fields again, under `outer.`.
  void write_outer(Columns& columns) const {
    for (const auto [index, slot] : layout_->wanted) columns.set_outer(slot, values_[index]);
  }

 private:
  static constexpr std::size_t kNone = SIZE_MAX;
  /// Where records seldom repeat a shape, trying more would only slow them down.
  static constexpr std::size_t kShapesToTry = 6;

  /// What stands where in `values_`.
  struct Layout {
    std::vector<FixedNames::Wanted> wanted{};
    std::size_t message = kNone;
    std::size_t log = kNone;
    std::size_t fields = 0;
  };

  struct KnownShape {
    Shape shape;
    Layout layout;
  };

  void write(const Layout& layout, Columns& columns) {
    layout_ = &layout;
    for (const auto [index, slot] : layout.wanted) columns.set(slot, values_[index]);
  }

  void write_parsed(std::string_view line, Columns& columns) {
    values_.resize(std::max(values_.size(), fields_.size()));
    parsed_.wanted.clear();
    parsed_.message = parsed_.log = kNone;
    parsed_.fields = fields_.size();
    std::size_t given = 0;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      const auto& [name, value] = fields_[i];
      const Columns::Target target = positions_.at(i, name, columns);
      if (target.wanted) parsed_.wanted.push_back({given, target.slot});
      if (is_carrier(name)) (name == "log" ? parsed_.log : parsed_.message) = given;
      if (target.wanted || is_carrier(name)) values_[given++] = value;
    }
    write(parsed_, columns);
    if (++shapes_tried_ <= kShapesToTry) learn(line);
  }

  void learn(std::string_view line) {
    std::optional<Shape> shape = Shape::of(line);
    if (!shape || shape->size() != fields_.size()) return;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      if (!positions_[i].wanted && !is_carrier(fields_[i].name)) shape->skip(i);
    }
    shapes_.push_back({std::move(*shape), parsed_});
  }

  std::optional<std::string_view> text_at(std::size_t index) const {
    if (index == kNone || !values_[index].is(Type::Text)) return std::nullopt;
    return values_[index].as_text();
  }

  std::vector<KnownShape> shapes_;
  std::size_t shapes_tried_ = 0;
  Fields fields_;
  Positions positions_;
  Layout parsed_;
  const Layout* layout_ = nullptr;
  std::vector<Value> values_;
};

}  // namespace weir::proto
