// The process that `askPam` starts. It answers one question.
import { messageOf } from '../model/errors.js';
import type { PamAnswer, PamQuestion } from './pam.js';

const SUCCESS = 0;
const CONVERSATION_ERROR = 19;
const ITEM = { user: 2, remoteHost: 4, failDelay: 10 };
const PROMPT = { secret: 1, visible: 2 };
/** PAM_SILENT and PAM_DISALLOW_NULL_AUTHTOK. */
const FLAGS = 0x8000 | 0x1;

async function openLibrary() {
  const { default: koffi } = await import('koffi');
  // Some PAM modules are not linked against the library, and expect the program to have its functions.
  return { koffi, libc: koffi.load(null as unknown as string), pam: koffi.load('libpam.so.0', { global: true }) };
}

function ask({ koffi, libc, pam }: Awaited<ReturnType<typeof openLibrary>>, question: PamQuestion): PamAnswer {
  const { service, directory, name, password, address } = question;
  const Message = koffi.struct({ style: 'int', text: 'void *' });
  const Response = koffi.struct({ text: 'void *', code: 'int' });
  const Converse = koffi.pointer(koffi.proto('int Converse(int, void *, void *, void *)'));
  const Delay = koffi.pointer(koffi.proto('void Delay(int, unsigned int, void *)'));
  koffi.struct('Conversation', { converse: Converse, data: 'void *' });
  const calloc = libc.func('void *calloc(size_t, size_t)');
  const strdup = libc.func('void *strdup(const char *)');

  // PAM frees the responses, so they come from the C library's heap.
  const converse = (count: number, messages: unknown, result: unknown): number => {
    if (password === undefined && stylesOf(count, messages).includes(PROMPT.secret)) return CONVERSATION_ERROR;
    const responses = calloc(count, koffi.sizeof(Response));
    for (const [index, style] of stylesOf(count, messages).entries()) {
      const reply = style === PROMPT.secret ? password : style === PROMPT.visible ? name : undefined;
      koffi.encode(responses, index * koffi.sizeof(Response), Response, {
        text: reply ? strdup(reply) : null,
        code: 0,
      });
    }
    koffi.encode(result, 'void *', responses);
    return SUCCESS;
  };
  const stylesOf = (count: number, messages: unknown): number[] =>
    Array.from({ length: count }, (_, index) => {
      const message = koffi.decode(messages, index * koffi.sizeof('void *'), 'void *');
      return koffi.decode(message, Message).style;
    });

  const conversation = { converse: koffi.register(converse, Converse), data: null };
  const started = [null];
  let status: number = directory
    ? pam.func('int pam_start_confdir(str, str, Conversation *, str, _Out_ void **)')(
        service,
        name,
        conversation,
        directory,
        started,
      )
    : pam.func('int pam_start(str, str, Conversation *, _Out_ void **)')(service, name, conversation, started);
  const [handle] = started;
  if (status !== SUCCESS) return { outcome: 'failed', reason: `it has no configuration for the service ${service}` };
  pam.func('int pam_set_item(void *, int, str)')(handle, ITEM.remoteHost, address);
  // The server slows failures itself, without holding a process for it.
  pam.func('int pam_set_item(void *, int, void *)')(
    handle,
    ITEM.failDelay,
    koffi.register(() => {}, Delay),
  );
  if (password !== undefined) status = pam.func('int pam_authenticate(void *, int)')(handle, FLAGS);
  const step = status === SUCCESS ? 'account' : 'authentication';
  if (status === SUCCESS) status = pam.func('int pam_acct_mgmt(void *, int)')(handle, FLAGS);
  const user: (string | null)[] = [null];
  pam.func('int pam_get_item(void *, int, _Out_ const char **)')(handle, ITEM.user, user);
  const reason = `PAM ${step}: ${pam.func('const char *pam_strerror(void *, int)')(handle, status)}`;
  pam.func('int pam_end(void *, int)')(handle, status);
  return status === SUCCESS ? { outcome: 'accepted', name: user[0] ?? name } : { outcome: 'refused', reason };
}

async function answer(question: PamQuestion): Promise<PamAnswer> {
  let outcome: 'unavailable' | 'failed' = 'unavailable';
  try {
    const library = await openLibrary();
    outcome = 'failed';
    return ask(library, question);
  } catch (error) {
    return { outcome, reason: messageOf(error) };
  }
}

process.on('message', async (question) => process.send?.(await answer(question as PamQuestion)));
