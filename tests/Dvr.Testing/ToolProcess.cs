using System.Diagnostics;
using System.Text;
using System.Text.Json;
using Dvr.Terminal;

namespace Dvr.Testing;

/// <summary>How a run of the tool ended.</summary>
internal sealed record ProcessResult(int Status, string Output, string Error)
{
    public JsonElement Json
    {
        get
        {
            if (Output.Length == 0)
            {
                throw new InvalidOperationException(Invariant($"It printed nothing, with status {Status}: {Error}"));
            }

            return JsonDocument.Parse(Output).RootElement;
        }
    }

    public string Hash => Json.GetProperty("weights_sha256").GetString()!;

    public double Number(string key) => Json.GetProperty(key).GetDouble();
}

/// <summary>A real process, which is killed if it is still running when disposed.</summary>
internal sealed class ToolProcess : IDisposable
{
    /// <summary>Only a hang reaches this.</summary>
    public static readonly TimeSpan Timeout = TimeSpan.FromMinutes(4);

    private readonly Process _process;
    private readonly Task<string> _output;
    private readonly Task _errors;
    private readonly StringBuilder _error = new();
    private TaskCompletionSource _moreError = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public ToolProcess(IReadOnlyList<string> command, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        _process = Process.Start(start)!;
        _output = Task.Factory.StartNew(_process.StandardOutput.ReadToEnd, TaskCreationOptions.LongRunning);
        _errors = Task.Factory.StartNew(ReadErrors, TaskCreationOptions.LongRunning);
    }

    /// <summary>The tool: $DVR_TOOL if that is set, and otherwise the one just built.</summary>
    public static string[] Dvr =>
        Environment.GetEnvironmentVariable("DVR_TOOL") is { } installed
            ? [installed]
            : ["dotnet", typeof(Invocation).Assembly.Location];

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public Stream Input => _process.StandardInput.BaseStream;

    public string Error
    {
        get
        {
            lock (_error)
            {
                return _error.ToString();
            }
        }
    }

    public static async Task<ProcessResult> Run(
        IReadOnlyList<string> command,
        params (string Name, string Value)[] environment
    )
    {
        using var process = new ToolProcess(command, environment);
        await process.Input.DisposeAsync();
        return await process.WaitForExit();
    }

    public async Task<ProcessResult> WaitForExit()
    {
        await Within(_process.WaitForExitAsync(), "to end");
        await _errors;
        return new(_process.ExitCode, await _output, Error);
    }

    /// <summary>Waits until standard error has shown this text so many times.</summary>
    public async Task WaitForText(string text, int times = 1)
    {
        while (true)
        {
            // Both are read before the text, so that no line can arrive unnoticed.
            var moreError = _moreError.Task;
            var hasEnded = _errors.IsCompleted;
            if (Error.AsSpan().Count(text) >= times)
            {
                return;
            }

            if (hasEnded)
            {
                throw new InvalidOperationException($"It ended without saying '{text}': {Error}");
            }

            await Within(Task.WhenAny(moreError, _errors), $"to say '{text}'");
        }
    }

    public Task Signal(string name) => Run(["sh", "-c", Invariant($"kill -{name} {Id}")]);

    /// <summary>As <c>kill -9</c> does.</summary>
    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private async Task Within(Task task, string purpose)
    {
        if (await Task.WhenAny(task, Task.Delay(Timeout)) != task)
        {
            throw new TimeoutException($"It took too long {purpose}: {Error}");
        }
    }

    private void ReadErrors()
    {
        for (var reader = _process.StandardError; reader.ReadLine() is { } line; )
        {
            lock (_error)
            {
                _error.AppendLine(line);
            }

            Interlocked.Exchange(ref _moreError, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        }
    }
}
