namespace Dvr.Options;

/// <summary>A setting: an option on the command line, and a key under <c>dvr { }</c> in a settings file.</summary>
/// <param name="name">The key.</param>
/// <param name="valueName">What its value is called in the help, or null for a switch.</param>
/// <param name="help">What it does. Without this it is not shown.</param>
internal class SettingKey(string name, string? valueName, string help = "")
{
    public string Name => name;

    public string? ValueName => valueName;

    public string Help => help;

    /// <summary>Whether it takes several values, separated by commas on the command line.</summary>
    public bool IsList { get; init; }

    /// <summary>The commands that take this group take the setting.</summary>
    public OptionGroup Group { get; init; }

    /// <summary>What the library's messages call it, if any does. The tool prints the flag in its place.</summary>
    public string? InMessages { get; init; }

    public string Flag => name.Length == 1 ? $"-{name}" : $"--{name}";
}

internal enum OptionGroup
{
    None,

    /// <summary>What is minimised. The commands train, site and compare take these.</summary>
    Problem,

    /// <summary>What is found out beside the weights. The commands train and site take these.</summary>
    Analysis,
    Layout,
    Solver,
    Reading,
    Guards,
}

/// <summary>The one declaration of a property of some options, from which its flag, key and help follow.</summary>
internal class OptionSpec<TOptions>(string name, string? valueName, string help = "")
    : SettingKey(name, valueName, help)
{
    /// <summary>Reads what the user has given. An option that is not given keeps its property's default.</summary>
    public required Func<TOptions, SettingValue, TOptions> Set { get; init; }
}

/// <summary>Where an option must have the same value.</summary>
internal enum OptionScope
{
    /// <summary>It decides what a run computes: at all sites, and in a checkpoint that is resumed.</summary>
    Computation,

    /// <summary>It only decides where a run stops: at all sites, but it may change between runs.</summary>
    Limit,

    /// <summary>Sites may differ in it. A record compares it only if its writer asks for that.</summary>
    OwnChoice,
}

/// <summary>The declaration of a training option, which also says how it is validated and compared.</summary>
internal sealed class TrainingOption(string name, string? valueName, string help = "")
    : OptionSpec<TrainingOptions>(name, valueName, help)
{
    /// <summary>The value. Sites and checkpoints compare it as text, and a model file records it.</summary>
    public required Func<TrainingOptions, object?> Get { get; init; }

    /// <summary>Throws an <see cref="InputException"/> if the value makes no sense, whatever the data.</summary>
    public Action<TrainingOptions>? Check { get; init; }

    public OptionScope Scope { get; init; }

    /// <summary>
    /// Whether its default is recorded too. That of a new option must not be, since earlier checkpoints lack it.
    /// </summary>
    public bool RecordsDefault { get; init; }

    /// <summary>Lists some choices for the help. The first is the default.</summary>
    public static string Choices(IEnumerable<string> choices)
    {
        var names = choices.ToArray();
        return $"{names[0]} (default), {string.Join(", ", names[1..^1])} or {names[^1]}.";
    }

    public static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InputException(otherwise);
        }
    }

    public static void RequirePositive(double? value, string name)
    {
        Require(value is null or > 0, Invariant($"{name} must be above 0, not {value}."));
        Require(
            value is null or (>= 1e-100 and <= 1e100),
            Invariant($"{name} must be from 1e-100 to 1e100, not {value}.")
        );
    }
}
