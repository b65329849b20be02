// SPDX-License-Identifier: LGPL-2.1-or-later
#include "job.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
#include <optional>

#include "base/text.h"
#include "input/source.h"
#include "output/encoder_sink.h"
#include "output/wav_sink.h"
#include "report/plot.h"
#include "report/waveform.h"

namespace fsedeclip::cli {
namespace {

// -0.1 dB, like the limiter's: no integer format rounds it onto the rail.
constexpr double kNormalizedPeak = 0.988;

class Job {
 public:
  Job(const Task& task, const Options& options, const std::function<void(double)>& on_progress,
      Report& report)
      : options_(options), on_progress_(on_progress), report_(report), input_(task.input) {}

  void Run() {
    // The outputs come first, so that a fault there shows before the work is done.
    if (!report_.output.empty()) {
      audio_file_.emplace(report_.output, options_.force);
    }
    if (!options_.plot.empty()) {
      plot_file_.emplace(options_.plot, options_.force);
    }
    std::unique_ptr<Source> source = OpenSource(input_);
    report_.format = source->info().format;
    ChooseOutputFormat();
    ElementSettings settings = options_.element;
    if (options_.normalize) {
      settings.properties.push_back({"--normalize", "limiter", "false"});
      const double gain_db = MeasureHeadroom(*source, settings);
      settings.properties.push_back({"--normalize", "gain", Fixed(gain_db, 6)});
      source = OpenSource(input_);
    }
    Repair(*source, settings);
    Commit();
  }

 private:
  void ChooseOutputFormat() {
    output_format_ = report_.format;
    if (options_.float_output && !output_format_.is_float) {
      // Single precision has too few digits for 32-bit integers, but is what "float WAV" means.
      output_format_.is_float = true;
      output_format_.bits = 32;
    }
    container_ = ContainerFor(ExtensionOf(report_.output)).value_or(Container::kWav);
    output_format_ = FitFormat(output_format_, container_, report_.warnings);
  }

  // One pass over the file, which makes up `share` of the job from `start` on.
  void Pump(Source& source, Repairer& repairer, double start, double share) {
    for (auto samples = source.Read(); !samples.empty(); samples = source.Read()) {
      if (waveform_) {
        waveform_->AddInput(samples);
      }
      repairer.Push(samples);
      on_progress_(start + share * source.fraction_read());
    }
    repairer.Finish();
  }

  // The gain that brings the restored peaks under full scale; 0 dB if they are already.
  double MeasureHeadroom(Source& source, const ElementSettings& settings) {
    double peak = 0;
    const auto measure = [&peak](std::span<const double> samples) {
      for (const double sample : samples) {
        peak = std::max(peak, std::abs(sample));
      }
    };
    Repairer repairer(settings, report_.format, {.on_output = measure, .on_interval = {}});
    Pump(source, repairer, 0, 0.5);
    // Clean audio may pass full scale too, which matters only if the output cannot hold it.
    double needed = repairer.statistics().restored_peak;
    if (!output_format_.is_float && peak > 1) {
      needed = std::max(needed, peak);
    }
    return needed > kNormalizedPeak
               ? std::max(20 * std::log10(kNormalizedPeak / needed), kGainDbRange.min)
               : 0;
  }

  void Repair(Source& source, const ElementSettings& settings) {
    if (audio_file_) {
      sink_ = container_ == Container::kWav
                  ? MakeWavSink(*audio_file_, source.info(), output_format_)
                  : MakeEncoderSink(*audio_file_, source.info(), output_format_, container_);
    }
    if (plot_file_) {
      waveform_.emplace(report_.format);
    }
    ClipRegions regions(report_.format.rate_hz);
    Repairer repairer(settings, report_.format,
                      {.on_output = [this](std::span<const double> samples) { Store(samples); },
                       .on_interval =
                           [&](const Statistics& interval) {
                             regions.Add(interval);
                             if (waveform_) {
                               waveform_->AddInterval(interval);
                             }
                           }});
    const double start = options_.normalize ? 0.5 : 0;
    Pump(source, repairer, start, 1 - start);

    report_.statistics = repairer.statistics();
    report_.levels = repairer.levels();
    report_.gain_db = repairer.gain_db();
    report_.regions = regions.regions();
    const std::vector<std::string>& warnings = source.info().warnings;
    report_.warnings.insert(report_.warnings.begin(), warnings.begin(), warnings.end());
    if (samples_cut_off_ > 0) {
      report_.warnings.push_back("the output cuts off " + Counted(samples_cut_off_, "sample") +
                                 " above full scale; use --normalize or --float");
    }
  }

  void Store(std::span<const double> samples) {
    if (waveform_) {
      waveform_->AddOutput(samples);
    }
    if (!sink_) {
      return;
    }
    sink_->Write(samples);
    if (!output_format_.is_float) {
      samples_cut_off_ += std::count_if(samples.begin(), samples.end(),
                                        [](double sample) { return std::abs(sample) > 1; });
    }
  }

  // Neither file gets its name until both are safely on the disk.
  void Commit() {
    if (sink_) {
      sink_->Finish();
      audio_file_->Flush();
    }
    if (plot_file_) {
      waveform_->Finish();
      const bool as_svg = ExtensionOf(options_.plot) == "svg";
      plot_file_->Write(as_svg ? PlotSvg(report_, *waveform_) : PlotPng(report_, *waveform_));
      plot_file_->Flush();
      plot_file_->Commit();
    }
    if (audio_file_) {
      audio_file_->Commit();
    }
  }

  const Options& options_;
  const std::function<void(double)>& on_progress_;
  Report& report_;
  InputFile input_;
  std::optional<StagedFile> audio_file_;
  std::optional<StagedFile> plot_file_;
  Container container_ = Container::kWav;
  AudioFormat output_format_;
  std::unique_ptr<Sink> sink_;
  std::optional<Waveform> waveform_;
  std::uint64_t samples_cut_off_ = 0;
};

}  // namespace

Report RunJob(const Task& task, const Options& options,
              const std::function<void(double fraction)>& on_progress) {
  const auto start = std::chrono::steady_clock::now();
  Report report;
  report.input = task.input;
  report.output = task.output;
  report.failure = task.refusal;
  try {
    if (!task.refusal) {
      Job(task, options, on_progress, report).Run();
    }
  } catch (const Failure& failure) {
    report.failure = failure;
  } catch (const std::exception& error) {
    report.failure.emplace(ExitCode::kInternal, error.what());
  }
  report.elapsed_s =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return report;
}

}  // namespace fsedeclip::cli
