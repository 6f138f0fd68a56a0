/** Properties of other CIM servers that mean nothing here, each with the reason. None may be accepted and ignored. */
export const NOT_APPLICABLE: Readonly<Record<string, string>> = {
  traceMemoryBufferKbytes: 'the trace goes to a file or to the log, never to a buffer in memory',
  home: 'the environment variable CIMBAL_HOME names the home',
  repositoryDir: 'the repository always lies in the home, which CIMBAL_HOME names',
  enableBinaryRepository: 'the repository has one format',
  messageDir: 'there are no message catalogues',
  providerManagerDir: 'there is one provider interface, and it is built in',
  passwordFilePath: 'the password file always lies in the home; see cimbal user',
  tempLocalAuthDir: 'the local socket tells who calls, with no challenge file',
  enableNamespaceAuthorization: 'authorization is always on',
  enableHttpLocalConnection: 'the local socket is always open',
  httpBindAddress: 'listenAddress holds for both ports',
  httpsBindAddress: 'listenAddress holds for both ports',
  kerberosServiceName: 'Kerberos is not offered',
};
