#include "tests/support/local_weir.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/engine/definition.hpp"
#include "core/record/convert.hpp"
#include "proto/decoder.hpp"

namespace weir::testing {
namespace {

std::string json_of(std::span<const RowView::Cell> row) {
  std::vector<Value> members;
  for (const RowView::Cell& cell : row) {
    if (cell.column->hidden) continue;
    members.insert(members.end(), {Value::text(cell.column->name), cell.value()});
  }
  return to_text(Value::object(members));
}

}  // namespace

LocalWeir::LocalWeir(const EngineSettings& settings)
    : budget_(settings.memory_bytes), settings_(settings) {
  settings_.budget = &budget_;
  engine_ = std::make_unique<Engine>(static_cast<StreamHost&>(*this), settings_);
}

LocalWeir::~LocalWeir() = default;

Stream& LocalWeir::add_stream(const std::string& name, const StreamSettings& settings) {
  return *(streams_[name] = std::make_unique<Stream>(settings, settings_.seed, wall_, budget_,
                                                     static_cast<Crew*>(this)));
}

Stream& LocalWeir::stream(const std::string& name) {
  open(name);
  return *streams_.at(name);
}

void LocalWeir::send(const std::string& stream_name, std::string_view lines) {
  Stream& target = stream(stream_name);
  proto::Decoder decoder({});
  decoder.project(target.projection());
  decoder.feed(lines);
  decoder.end();
  for (proto::Decoded& decoded : decoder.take()) {
    apply(target, std::move(decoded.records), decoded.malformed);
  }
}

void LocalWeir::send(const std::string& stream_name, Batch records) {
  apply(stream(stream_name), std::move(records), 0);
}

void LocalWeir::apply(Stream& stream, Batch records, std::size_t malformed) {
  const auto shared = std::make_shared<Batch>(std::move(records));
  const auto outer = std::exchange(applying_, shared);
  stream.apply(*shared, malformed, wall_, *this);
  applying_ = outer;
}

void LocalWeir::assign(std::size_t shard, std::function<void()> job) {
  ++assigned[shard];
  jobs_.emplace(shard, [job = std::move(job), records = applying_] { job(); });
}

void LocalWeir::join() {
  for (const auto& [shard, job] : std::exchange(jobs_, {})) job();
}

void LocalWeir::drop(const std::string& stream_name, std::uint64_t records) {
  stream(stream_name).note_dropped(records, {}, *this);
}

void LocalWeir::wait(Duration time) {
  wall_ += time;
  for (const auto& [name, stream] : streams_) {
    stream->advance(wall_);
    stream->tidy();
  }
}

Answer LocalWeir::run(const std::string& sql, const sql::Params& params) {
  Answer answer = engine_->execute({.sql = sql, .params = params, .commit = commit()});
  answer.lease.reset();  // A test may keep it longer than the budget.
  return answer;
}

std::vector<std::string> LocalWeir::reconcile(const std::vector<std::string>& statements) {
  Script script{.sinks = sinks};
  for (const std::string& sql : statements) script.statements.push_back({sql});
  return engine_->reconcile(script, commit());
}

std::vector<std::string> LocalWeir::judge() {
  std::vector<std::string> lines;
  for (const DefinitionPtr& definition : engine_->standing()) {
    if (!definition->alert) continue;
    const Answer answer = engine_->read(definition);
    const AlertEvents told = definition->alert->write(
        [&](AlertState& state) { return state.advance(answer, wall_).events; });
    const RowView rows(told.answer.rows);
    for (std::size_t row = 0; row < told.events.size(); ++row) {
      const AlertEvents::Event& event = told.events[row];
      lines.push_back(fmt::format("{} {} {}{}{}", definition->name,
                                  event.is_firing ? "firing" : "resolved", json_of(rows[row]),
                                  event.is_uncertain ? " uncertain" : "",
                                  told.answer.covered.complete ? "" : " incomplete"));
    }
  }
  return lines;
}

Commit LocalWeir::commit() {
  if (!on_change) return {};
  return {.record = [this](const Saver& save) {
    std::string bytes;
    ByteWriter out(bytes);
    save(out);
    on_change(std::move(bytes));
  }};
}

std::string LocalWeir::save() {
  std::string bytes;
  ByteWriter out(bytes);
  engine_->save(out);
  out.put_size(streams_.size());
  for (const auto& [name, stream] : streams_) {
    out.put_text(name);
    stream->gather();
    stream->save(out)(out);
  }
  return bytes;
}

void LocalWeir::restore(std::string_view bytes) {
  streams_.clear();
  engine_ = std::make_unique<Engine>(static_cast<StreamHost&>(*this), settings_);
  ByteReader in(bytes);
  engine_->load(in);
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string name(in.get_text());
    engine_->load_stream(name, add_stream(name), in);
  }
  ByteReader::require(in.at_end());
}

void LocalWeir::replay(std::string_view change) {
  ByteReader in(change);
  engine_->replay(in);
  ByteReader::require(in.at_end());
}

std::vector<std::string> LocalWeir::stream_names() const {
  std::vector<std::string> names;
  names.reserve(streams_.size());
  for (const auto& [name, stream] : streams_) names.push_back(name);
  return names;
}

void LocalWeir::open(const std::string& name) {
  if (!streams_.contains(name)) add_stream(name);
}

void LocalWeir::visit(const std::string& name, const std::function<void(Stream&)>& work) {
  if (before_visit) before_visit();
  const auto found = streams_.find(name);
  if (found == streams_.end()) throw Error(ErrorCode::UnknownName, "there is no stream " + name);
  found->second->advance(wall_);
  found->second->gather();
  work(*found->second);
}

void LocalWeir::push(const std::string& query, Batch rows) {
  const RowView view(rows);
  for (std::size_t row = 0; row < rows.size; ++row) {
    pushed[query].push_back(json_of(view[row]));
  }
}

void LocalWeir::forward(const std::string& stream, Batch records) {
  send(stream, std::move(records));
}

std::string text_of(const Answer& answer) {
  const Coverage& covered = answer.covered;
  std::string text =
      fmt::format("{} from {} to {} rows {} complete {} fraction {}\n", answer.source,
                  epoch_ms(covered.from), epoch_ms(covered.to), covered.rows.value_or(0),
                  covered.complete, answer.fraction.value_or(1));
  for (const Warning& warning : answer.warnings) text += warning.message + "\n";
  for (std::size_t row = 0; row < answer.rows.size; ++row) {
    for (const Column& column : answer.rows.columns) {
      text += fmt::format(" {}={}", column.name, to_text(column.at(row)));
      if (const Bounds bounds = column.bounds_at(row)) {
        text += fmt::format("[{}, {}]", bounds->low, bounds->high);
      }
    }
    text += "\n";
  }
  return text;
}

std::string numbered(std::int64_t from, std::int64_t to) {
  std::string lines;
  for (std::int64_t i = from; i < to; ++i) lines += fmt::format("{{\"i\":{}}}\n", i);
  return lines;
}

ErrorCode refusal_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.code();
  }
  throw std::logic_error("it was not refused");
}

Estimate estimate_in(const Answer& answer, std::string_view column, std::size_t row) {
  const Column* cells = answer.rows.find(column);
  if (cells == nullptr || row >= answer.rows.size) throw std::out_of_range("no such cell");
  const double value = cells->at(row).is_number() ? cells->at(row).as_double() : std::nan("");
  const Interval bounds = cells->bounds_at(row).value_or(Interval{value, value});
  return {value, bounds.low, bounds.high};
}

}  // namespace weir::testing
