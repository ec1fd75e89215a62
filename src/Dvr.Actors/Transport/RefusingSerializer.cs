using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;

namespace Dvr.Transport;

/// <summary>
/// Takes the place of one of Akka's serializers, under its identifier, so that its messages can be neither sent nor
/// received.
/// </summary>
internal abstract class RefusingSerializer(ExtendedActorSystem system) : Serializer(system)
{
    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) => throw Refusal();

    public override object FromBinary(byte[] bytes, Type? type) => throw Refusal();

    private SerializationException Refusal() =>
        new(Invariant($"dvr does not accept messages of serializer {Identifier}."));
}

/// <summary>Replaces Akka's JSON serializer, with which a sender could have an object of any type created.</summary>
internal sealed class RefusedJson(ExtendedActorSystem system) : RefusingSerializer(system)
{
    /// <summary>Akka passes the JSON settings to whatever has this name.</summary>
    public RefusedJson(ExtendedActorSystem system, Akka.Configuration.Config _)
        : this(system) { }

    public override int Identifier => 1;
}

/// <summary>
/// Replaces Akka's serializer for remote deployment, with which a sender could start actors of its choice.
/// </summary>
internal sealed class RefusedDeployment(ExtendedActorSystem system) : RefusingSerializer(system)
{
    public override int Identifier => 3;
}
