const button = document.querySelector('#delete');

button.addEventListener('click', async () => {
  if (!confirm('Delete this post?')) return;
  try {
    const response = await fetch(button.dataset.url, {
      method: 'DELETE',
      headers: { 'X-CSRF-Token': document.querySelector('meta[name="csrf-token"]').content },
    });
    if (!response.ok) throw new Error((await response.json()).message);
    location.assign('/');
  } catch (error) {
    document.querySelector('#delete-error').textContent = `The post was not deleted. ${error.message}`;
  }
});
