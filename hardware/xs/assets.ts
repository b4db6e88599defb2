import Resource from "Resource";

/** A view of a file that the build has put in flash. */
export function asset(name: string): Uint8Array | undefined {
  return Resource.exists(name) ? new Uint8Array(new Resource(name)) : undefined;
}
