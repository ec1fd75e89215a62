using Dvr.Common;

namespace Dvr.Links;

/// <summary>A message that is sent from one site to another.</summary>
internal interface IWireMessage : IPackable;
