namespace Dvr;

/// <summary>
/// A run failed although its input was sound: a node threw, a checkpoint could not be written, or a cluster did not
/// form.
/// </summary>
public sealed class TrainingException : Exception
{
    internal TrainingException(string message, Exception? cause = null)
        : base(message, cause) { }
}
