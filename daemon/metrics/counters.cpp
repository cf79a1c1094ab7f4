#include "daemon/metrics/counters.hpp"

#include <chrono>
#include <map>
#include <string>
#include <utility>

namespace weir::daemon {
namespace {

using proto::Exposition;
using proto::Labels;
using proto::Metric;

/// The samples of one stream, input, sink or alert, or of the daemon itself.
class Samples {
 public:
  explicit Samples(Exposition& out, Labels labels = {}) : out_(&out), labels_(std::move(labels)) {}

  void add(const Metric& metric, auto value) const {
    out_->add(metric, labels_, static_cast<double>(value));
  }
  void add(const Metric& metric, Duration time) const {
    add(metric, std::chrono::duration<double>(time).count());
  }
  Samples with(std::string_view name, std::string_view value) const {
    return Samples(*out_, labels_.with(name, value));
  }

 private:
  Exposition* out_;
  Labels labels_;
};

void add_stream(const Samples& to, const StreamStats& stats) {
  to.add({"weir_stream_records_total", "Records applied."}, stats.records);
  to.add({"weir_stream_malformed_total", "Lines kept as a message, unparsed."}, stats.malformed);
  to.add({"weir_stream_late_total", "Records too old for some window."}, stats.late);
  to.add({"weir_stream_bad_time_total", "Records whose own time was unusable."}, stats.bad_time);
  to.add({"weir_stream_dropped_total", "Records that never reached the stream."}, stats.dropped);
  to.add({"weir_stream_memory_bytes", "Its queries and working store."}, stats.memory_bytes);
  to.add({"weir_stream_clock_seconds", "The stream's own time, since 1970."},
         stats.clock.time_since_epoch());
}

void add_input(const Samples& to, const proto::InputStatus& input) {
  constexpr Metric kDropped{"weir_input_dropped_total", "Records that the input lost."};
  to.add({"weir_input_received_total", "Records that came to the input."}, input.received);
  to.add({"weir_input_connections", "Connections open to the input."}, input.connections);
  to.add({"weir_input_unrouted_total", "Records that named no stream to be had."}, input.unrouted);
  to.add({"weir_input_refused_total", "Senders and requests turned away."}, input.refused);
  to.with("cause", "oversize").add(kDropped, input.dropped.oversize);
  to.with("cause", "overload").add(kDropped, input.dropped.overload);
  to.with("cause", "kernel").add(kDropped, input.dropped.kernel);
  to.with("cause", "malformed").add(kDropped, input.dropped.malformed);
  to.with("cause", "incomplete").add(kDropped, input.dropped.incomplete);
  to.with("cause", "unavailable").add(kDropped, input.dropped.unavailable);
  to.with("cause", "gap").add(kDropped, input.dropped.gap);
}

void add_sink(const Samples& to, const proto::SinkStatus& sink) {
  constexpr Metric kDropped{"weir_sink_dropped_total", "Rows and events never to be delivered."};
  to.add({"weir_sink_up", "Whether the sink's last attempt worked."}, sink.error.empty());
  to.add({"weir_sink_sent_total", "Rows and events delivered."}, sink.sent);
  to.add({"weir_sink_queued", "Rows and events that wait."}, sink.queued);
  to.add({"weir_sink_queued_bytes", "What those that wait take."}, sink.queued_bytes);
  to.add({"weir_sink_retries_total", "Attempts that failed, to be made again."}, sink.retries);
  to.with("cause", "overflow").add(kDropped, sink.dropped.overflow);
  to.with("cause", "rejected").add(kDropped, sink.dropped.rejected);
}

void add_alert(const Samples& to, const proto::AlertStatus& alert) {
  to.add({"weir_alert_up", "Whether the alert could last be judged."}, alert.error.empty());
  to.add({"weir_alert_firing", "Groups that are firing."}, alert.firing);
  to.add({"weir_alert_pending", "Groups that wait out the alert's FOR."}, alert.pending);
  to.add({"weir_alert_fired_total", "Times that a group or a record fired."}, alert.fired);
}

void add_partition(const Samples& to, const proto::PartitionStatus& partition) {
  to.add({"weir_partition_up", "Whether the partition's owner answered."},
         partition.standing.has_value());
  if (!partition.standing) return;
  to.add({"weir_partition_lag", "Messages that have yet to be applied."}, partition.standing->lag);
  to.add({"weir_partition_gap_total", "Messages that were gone before they were read."},
         partition.standing->gap);
}

void add_storage(const Samples& to, const proto::StorageStatus& storage) {
  to.add({"weir_storage_writable", "Whether records are being taken."}, storage.writable);
  to.add({"weir_storage_up", "Whether nothing in storage is failing."}, storage.error.empty());
  to.add({"weir_journal_bytes", "Written since the last snapshot began."}, storage.journal_bytes);
  to.add({"weir_snapshots_total", "Snapshots taken."}, storage.snapshots);
  for (const auto& [stream, bytes] : storage.archive_bytes) {
    to.with("stream", stream).add({"weir_archive_bytes", "The stream's archive on disk."}, bytes);
  }
  if (!storage.last_snapshot) return;
  to.add({"weir_snapshot_time_seconds", "When the last snapshot was taken, since 1970."},
         storage.last_snapshot->time_since_epoch());
  to.add({"weir_snapshot_bytes", "The size of the last snapshot."}, storage.snapshot_bytes);
  to.add({"weir_snapshot_pause_seconds", "The longest that it held up a stream."},
         storage.snapshot_pause);
}

}  // namespace

void add_counters(Exposition& out, const proto::Status& status) {
  const Samples daemon(out);
  daemon.with("version", status.version).add({"weir_build_info", "The version that runs."}, 1);
  daemon.add({"weir_uptime_seconds", "Since the daemon started."}, status.uptime);
  daemon.add({"weir_memory_used_bytes", "How much of the budget is used."},
             status.memory_used_bytes);
  daemon.add({"weir_memory_budget_bytes", "The memory budget."}, status.memory_budget_bytes);
  daemon.add({"weir_connections", "Connections that are open."}, status.connections);
  daemon.add({"weir_connections_limit", "The most that may be open."}, status.max_connections);
  for (const auto& stream : status.streams)
    add_stream(daemon.with("stream", stream.name), stream.stats);

  // An input that a reload has closed stays for as long as its connections, beside its successor.
  std::map<std::string, int> copies;
  for (const proto::InputStatus& input : status.inputs) {
    const int copy = ++copies[input.listen];
    add_input(
        daemon.with("listen", input.listen).with("copy", copy > 1 ? std::to_string(copy) : ""),
        input);
  }
  for (const proto::SinkStatus& sink : status.sinks) {
    add_sink(daemon.with("sink", sink.name).with("kind", sink.kind), sink);
  }
  for (const auto& alert : status.alerts) add_alert(daemon.with("alert", alert.name), alert);
  add_storage(daemon, status.storage);
  if (!status.cluster) return;
  for (const proto::PartitionStatus& one : status.cluster->partitions) {
    add_partition(daemon.with("topic", one.topic).with("partition", std::to_string(one.partition)),
                  one);
  }
}

}  // namespace weir::daemon
