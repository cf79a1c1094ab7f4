#include "daemon/cluster/summons.hpp"

namespace weir::daemon::cluster {

std::string Summons::save() const {
  std::string bytes;
  ByteWriter out(bytes);
  out.put_size(kClusterFormat);
  out.put_text(cluster);
  out.put(fingerprint);
  out.put_size(edition);
  out.put_size(partitions.size());
  for (const auto& [partition, end] : partitions) {
    out.put_text(partition.topic);
    out.put(partition.number);
    out.put(end);
  }
  return bytes + inquiry;
}

Summons Summons::load(std::string_view bytes) {
  ByteReader in(bytes);
  expect_cluster_format(in);
  Summons summons{std::string(in.get_text()), in.get<std::uint64_t>(), in.get_size()};
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const TopicPartition partition{std::string(in.get_text()), in.get<std::int32_t>()};
    summons.partitions[partition] = in.get<Offset>();
  }
  summons.inquiry = in.rest();
  return summons;
}

std::string Response::save() const {
  std::string bytes;
  ByteWriter out(bytes);
  out.put_size(attendance.size());
  for (const Attendance& one : attendance) {
    out.put_text(one.absence);
    out.put(one.position);
    out.put(one.checkpoint);
    out.put_size(one.checkpoint_bytes);
    out.put_size(one.gap);
    out.put_size(one.rates.size());
    for (const auto& [stream, rate] : one.rates) {
      out.put_text(stream);
      out.put(rate);
    }
  }
  return bytes += testimony;
}

Response Response::load(std::string_view bytes) {
  ByteReader in(bytes);
  Response response;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    Attendance one{std::string(in.get_text()), in.get<Offset>(), in.get<Offset>(), in.get_size(),
                   in.get_size()};
    for (std::size_t rates = in.get_count(); rates > 0; --rates) {
      double& rate = one.rates[std::string(in.get_text())];
      rate = in.get<double>();
    }
    response.attendance.push_back(std::move(one));
  }
  response.testimony = in.rest();
  return response;
}

}  // namespace weir::daemon::cluster
