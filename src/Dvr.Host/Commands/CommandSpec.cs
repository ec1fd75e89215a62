using Dvr.Configuration;
using Dvr.Options;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>One of the tool's commands.</summary>
/// <param name="Name">The word that selects it, or the name of a group of commands and then that word.</param>
/// <param name="Summary">What it does, for the help.</param>
/// <param name="Operands">The arguments that are not options.</param>
/// <param name="Keys">Its options.</param>
/// <param name="Examples">Command lines for its help.</param>
/// <param name="Run">Does the work, given the values of the operands and the settings.</param>
internal sealed record CommandSpec(
    string Name,
    string Summary,
    Operand[] Operands,
    SettingKey[] Keys,
    string[] Examples,
    Func<Invocation, string[], Settings, ExitStatus> Run
)
{
    public string[] Words => Name.Split(' ');

    public string Usage => $"dvr {Name} {string.Join(' ', Operands.Select(operand => operand.Usage))} [options]";
}

/// <summary>An argument of a command that is not an option. Only the last may be repeated.</summary>
internal sealed record Operand(string Name, string Help, bool IsRepeated = false)
{
    public static Operand DataFile { get; } =
        new(
            "DATA",
            "A LIBSVM, CSV, Parquet, Excel, Stata or SPSS file, which may be compressed, or - for standard input."
        );

    public static Operand DataFiles { get; } = DataFile with { IsRepeated = true };

    public static Operand Table { get; } = new("DATA", "A site's table: a CSV, Parquet, Excel, Stata or SPSS file.");

    public static Operand Plan { get; } = new("PLAN", "The study's plan.");

    /// <summary>Whether it may be left out. Only the last may.</summary>
    public bool IsOptional { get; init; }

    public string Usage => (IsOptional ? "[" : "") + Name + (IsRepeated ? "..." : "") + (IsOptional ? "]" : "");
}
