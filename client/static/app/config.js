/**
 * What the server wrote into the shell.
 * @type {{
 *   version: string,
 *   languages: Record<string, { name: string, direction: string }>,
 *   max_recording_bytes: number,
 *   max_video_bytes: number,
 * }}
 */
export const config = JSON.parse(document.getElementById("config")?.textContent ?? "{}");
